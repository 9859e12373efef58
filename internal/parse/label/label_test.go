package label

import (
	"reflect"
	"testing"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
)

// fixed gives one answer, and counts how often it is asked.
type fixed struct{ asked int }

func (g *fixed) Guess(detect.Text) detect.Result {
	g.asked++
	return detect.Result{Charset: lookup("koi8-r"), Confidence: 50}
}

func TestJudge(t *testing.T) {
	for _, c := range []struct {
		label, text string
		fault       Fault
		charset     string
	}{
		{"", "plain", None, "us-ascii"},
		{"UTF-8", "Grüße", None, "utf-8"},
		{"iso-8859-1", "\xf0\xd2\xc9", None, "iso-8859-1"},
		{"utf8", "Grüße", Misspelt, "utf-8"},
		{"iso-8859-2", "Grüße", Untrue, "utf-8"},
		{"utf-8", "Grüße"[:5], CutShort, "utf-8"},
		{"euc-kr", "\xc8\xb8\xc0", CutShort, "euc-kr"},
		{"utf-8", "Grüße \xa0 an alle", Damaged, "utf-8"},
		{"iso-2022-jp", "\x1b$B2q\xb1\x1b(B", Damaged, "iso-2022-jp"},
		{"X-UNKNOWN", "\xf0\xd2\xc9", Missing, "koi8-r"},
		{"house", "\xf0\xd2\xc9", Unknown, "koi8-r"},
		{"utf-8", "\xf0\xd2\xc9", Untrue, "koi8-r"},
	} {
		var guesser fixed
		got := Judge([]byte(c.label), detect.Text{Octets: []byte(c.text)}, &guesser)
		if isGuess := c.charset == "koi8-r"; got.Fault != c.fault || got.Charset.Name() != c.charset || got.Guessed != isGuess || (guesser.asked > 0) != isGuess {
			t.Errorf("%q under %q: %+v, %s, after %d guesses", c.text, c.label, got, got.Charset.Name(), guesser.asked)
		}
	}
}

func TestSpellPartsOffStrayOctets(t *testing.T) {
	want := []codec.Text{{Label: "utf-8", Octets: []byte("ü ")}, {Label: "windows-1252", Octets: []byte("\xe0")}}
	if got := Spell(UTF8(), []byte("ü \xe0")); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}
