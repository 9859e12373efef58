package detect

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// oddWords returns the words of the examples, and as many with one octet changed.
func oddWords(t *testing.T) (words [][]byte) {
	random := rand.New(rand.NewPCG(1, 2))
	for i, e := range examples(t) {
		for _, octets := range bytes.Fields(e.octets) {
			if i%4 != 0 || len(octets) > maxWordLength || LengthOfASCII(octets) == len(octets) {
				continue
			}
			changed := bytes.Clone(octets)
			changed[random.IntN(len(changed))] = byte(0x80 + random.IntN(0x80))
			words = append(words, octets, changed)
		}
	}
	return append(words, []byte("a\xe9\xe9\xe9"), []byte("\xa4\xb0\xf8`a"), bytes.Repeat([]byte("a\xe9"), maxWordLength/2))
}

// Where the weighing starts decides which candidates give up early.
func TestTheOrderOfWeighingChangesNoScore(t *testing.T) {
	scores := func(octets []byte, start int) [maxCandidates]score {
		trial := trial{candidates: coveredCandidates(), favourite: start}
		trial.weighWord(word{octets: octets})
		return trial.scores
	}
	for _, octets := range oddWords(t) {
		want := scores(octets, 0)
		for start := range covered {
			if scores(octets, start) != want {
				t.Fatalf("%q scores otherwise from %s on", octets, covered[start].name)
			}
		}
	}
}

func TestOneRunOfLettersNeedsNoOutline(t *testing.T) {
	runs := 0
	for _, octets := range oddWords(t) {
		for _, c := range coveredCandidates() {
			if !mayBeOneRun(octets) || !eightBitOctets(octets).isWithin(c.letters) {
				continue
			}
			runs++
			var o outline
			o.draw(octets, c.glyphs, unreachable)
			if o.cost != c.glyphs.costOfCapitals(octets) || string(o.letters()) != string(octets)+"\x00" {
				t.Fatalf("%q in %s has the outline %q at %d", octets, c.charset.Name(), o.letters(), o.cost)
			}
		}
	}
	if runs == 0 {
		t.Error("no word is one run")
	}
}

func TestTheStartsOfWeighingAreInTheirPlaces(t *testing.T) {
	for place, want := range map[int]string{firstLatinIndex: "windows-1252", firstNonLatinIndex: "windows-1251", firstUnspacedIndex: "windows-874"} {
		if got := covered[place].name; got != want {
			t.Errorf("place %d has %s, want %s", place, got, want)
		}
	}
}

func TestAGuessAllocatesNothing(t *testing.T) {
	for _, e := range examples(t) {
		for _, html := range []bool{false, true} {
			if n := testing.AllocsPerRun(3, func() { new(Detector).Guess(Text{Octets: e.octets, HTML: html}) }); n > 0 {
				t.Errorf("%q in %s: %v allocations", e.text, e.charset, n)
			}
		}
	}
}
