package rule

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTable(t *testing.T) {
	id, section := regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`), regexp.MustCompile(`^RFC \d+ §[\d.]+$`)
	for r := range All() {
		entry := r.Entry()
		if named, _ := Lookup(entry.ID); named != r || !id.MatchString(entry.ID) || !section.MatchString(entry.Section) || entry.Summary == "" || entry.Remedy == "" {
			t.Errorf("bad entry %+v", entry)
		}
		if entry.Effect == 0 || entry.InPart >= entry.Effect || entry.Effect == Refused && len(entry.Refusals) == 0 {
			t.Errorf("%s has no effect, or names no receiver that refuses it", entry.ID)
		}
		if Limits.Has(r) != strings.HasPrefix(entry.ID, "limit-") {
			t.Errorf("Limits.Has(%s) = %v", entry.ID, Limits.Has(r))
		}
	}
}

func TestSetHoldsEveryRule(t *testing.T) {
	a, b := Of(255, 0, 64, 130), Of(63, 64, 255)
	for name, c := range map[string]struct {
		got  Set
		want []Rule
	}{
		"all":          {a, []Rule{0, 64, 130, 255}},
		"union":        {a.Union(b), []Rule{0, 63, 64, 130, 255}},
		"intersection": {a.Intersection(b), []Rule{64, 255}},
		"without":      {a.Without(b), []Rule{0, 130}},
	} {
		if got := slices.Collect(c.got.All()); !slices.Equal(got, c.want) || c.got.First() != c.want[0] {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
	if !a.Has(130) || a.Has(2) || Of(255).IsEmpty() || a.Overlaps(Of(63, 191)) {
		t.Errorf("%x confuses its words", a)
	}
}

func TestEachRuleHasABitOfItsOwn(t *testing.T) {
	for r := range math.MaxUint8 + 1 {
		set := Of(Rule(r))
		if got := slices.Collect(set.All()); !slices.Equal(got, []Rule{Rule(r)}) {
			t.Errorf("the set of %d holds %v", r, got)
		}
		for other := range math.MaxUint8 + 1 {
			if set.Has(Rule(other)) != (other == r) {
				t.Errorf("the set of %d is wrong about %d", r, other)
			}
		}
	}
}

func TestFirstNoteCounts(t *testing.T) {
	var notes Notes
	notes.Add(Of(BareCR), "first")
	notes.Add(Of(BareCR, NUL), "second")
	notes.Add(Of(NUL), "third")
	if len(notes) != 2 || notes.For(BareCR) != "first" || notes.For(NUL) != "second" || notes.For(BareLF) != "" {
		t.Errorf("got %v", notes)
	}
}
