package detect

import (
	"crypto/sha256"
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/mimemend/mimemend/codec"
)

// example is a text of testdata/mail.txt in one charset.
type example struct {
	script, charset, text string
	body                  bool
	octets                []byte
}

func examples(t testing.TB) (all []example) {
	t.Helper()
	file, err := os.ReadFile("testdata/mail.txt")
	if err != nil {
		t.Fatal(err)
	}
	var heading []string
	for line := range strings.SplitSeq(string(file), "\n") {
		switch mark, text, _ := strings.Cut(line, " "); mark {
		case "=":
			heading = strings.Fields(text)
		case "s", "b":
			for _, charset := range heading[1:] {
				all = append(all, example{heading[0], charset, text, mark == "b", encode(t, charset, text)})
			}
		}
	}
	return all
}

func encode(t testing.TB, charset, text string) []byte {
	t.Helper()
	encoding, err := htmlindex.Get(charset)
	if err != nil {
		t.Fatal(err)
	}
	octets, err := encoding.NewEncoder().Bytes([]byte(text))
	if err != nil {
		t.Fatalf("%q in %s: %v", text, charset, err)
	}
	return octets
}

func guess(octets []byte) Result { return new(Detector).Guess(Text{Octets: octets}) }

func reads(charset *codec.Charset, octets []byte, text string) bool {
	decoded, ok := charset.Decode(octets)
	return ok && string(decoded) == text
}

func TestEveryBodyIsRightAndSure(t *testing.T) {
	for _, e := range examples(t) {
		if got := guess(e.octets); e.body && (!got.Sure() || !reads(got.Charset, e.octets, e.text)) {
			t.Errorf("%q in %s: %s at %d", e.text, e.charset, got.Charset.Name(), got.Confidence)
		}
	}
}

func TestSubjectsOfEachScriptReachTheFloor(t *testing.T) {
	const floor = 95
	total, right := map[string]int{}, map[string]int{}
	for _, e := range examples(t) {
		if e.body {
			continue
		}
		total[e.script]++
		if got := guess(e.octets); reads(got.Charset, e.octets, e.text) {
			right[e.script]++
		} else {
			t.Logf("%q in %s: %s at %d", e.text, e.charset, got.Charset.Name(), got.Confidence)
		}
	}
	for script, n := range total {
		if 100*right[script] < floor*n {
			t.Errorf("%s: %d of %d right, want %d%%", script, right[script], n, floor)
		}
	}
}

func TestWesternTextGetsTheCommonestLabel(t *testing.T) {
	for _, e := range examples(t) {
		if got := guess(e.octets).Charset.Name(); e.charset == "windows-1252" && got != e.charset {
			t.Errorf("%q: %s", e.text, got)
		}
	}
}

// Single words are where the detector errs, so they show whether it knows when it may.
func TestConfidenceIsCalibrated(t *testing.T) {
	total, right := map[bool]int{}, map[bool]int{}
	for _, e := range examples(t) {
		for word := range strings.FieldsSeq(e.text) {
			if octets := encode(t, e.charset, word); !codec.IsASCII(octets) {
				got := guess(octets)
				total[got.Sure()]++
				if reads(got.Charset, octets, word) {
					right[got.Sure()]++
				}
			}
		}
	}
	t.Logf("sure: %d of %d right; unsure: %d of %d", right[true], total[true], right[false], total[false])
	if 100*right[true] < 98*total[true] {
		t.Error("under 98% of the sure guesses are right")
	}
	if 100*right[false] > SureConfidence*total[false] {
		t.Error("the unsure guesses are right often enough to be sure")
	}
	if total[true] < 2*total[false] {
		t.Error("under two thirds of the guesses are sure")
	}
}

// The digest is the same on every processor. It changes with the tables and the costs.
func TestAnswersAreTheSameEverywhere(t *testing.T) {
	const want = "7337049247088442"
	digest := sha256.New()
	for _, e := range examples(t) {
		for _, octets := range [][]byte{e.octets, e.octets[:len(e.octets)/2], e.octets[max(0, len(e.octets)-6):]} {
			got := guess(octets)
			fmt.Fprintln(digest, got.Charset.Name(), got.Confidence, got.Cut)
		}
	}
	if got := fmt.Sprintf("%.8x", digest.Sum(nil)); got != want {
		t.Errorf("digest %s, want %s", got, want)
	}
}
