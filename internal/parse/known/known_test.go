package known

import (
	"slices"
	"strings"
	"testing"
)

func TestEachNameIsFoundInAnyCaseAndNoOtherWay(t *testing.T) {
	for n := Other + 1; n < Count; n++ {
		for _, text := range []string{n.String(), strings.ToLower(n.String()), strings.ToUpper(n.String())} {
			if got := Lookup([]byte(text)); got != n {
				t.Errorf("%q is taken for %q", text, got)
			}
		}
		for i := range len(n.String()) {
			for c := range 256 {
				text := []byte(n.String())
				text[i] = byte(c)
				if got := Lookup(text); got != Other && !strings.EqualFold(got.String(), string(text)) {
					t.Errorf("%q is taken for %q", text, got)
				}
			}
		}
		if long := strings.Repeat("x", 32) + n.String(); Lookup([]byte(long)) != Other {
			t.Errorf("%q is taken for a known name", long)
		}
	}
}

func TestASetYieldsItsNamesInOrder(t *testing.T) {
	var s Set
	s.Add(Count - 1)
	s.Add(From)
	if got := slices.Collect(s.All()); !slices.Equal(got, []Name{From, Count - 1}) || s.Has(To) || !s.Has(From) {
		t.Errorf("got %v", got)
	}
}
