package edit

import (
	"io"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
)

func text(t *testing.T, c Content) string {
	t.Helper()
	var out strings.Builder
	if n, err := c.WriteTo(&out); err != nil || n != int64(out.Len()) || n != c.Size() {
		t.Fatalf("WriteTo = %d, %v for %q", n, err, out.String())
	}
	return out.String()
}

func TestSpliceRanksEditsAtOneOffset(t *testing.T) {
	edits := []Edit{
		{Start: 4, End: 6, Order: 2, Write: Literal([]byte("Y"))},
		{Start: 4, End: 4, Order: 1, Write: Literal([]byte("X"))},
		{Start: 2, End: 3, Write: Literal(nil)},
	}
	Sort(edits)
	if got := text(t, Splice([]byte("abcdefgh"), 1, 7, edits)); got != "bdXYg" {
		t.Errorf("got %q", got)
	}
}

func TestCanonicalKeepsALineEndThatIsWrittenInTwo(t *testing.T) {
	pieces := Sequence(Literal([]byte("a\nb\r")), func(w io.Writer) error { return WriteAll(w, []byte("\nc\n")) })
	if got := text(t, pieces.Canonical()); got != "a\r\nb\r\nc\r\n" {
		t.Errorf("got %q", got)
	}
}

func TestHeader(t *testing.T) {
	for source, want := range map[string]string{
		"To: 1\ncc: 2\nCc: 3\n\nbody": "cc: x\nCc: x\nDate: 2\nD: 1\nD: 2\n\nbody",
		"To: 1\ncc: 2":                "cc: x\nDate: 2\nD: 1\nD: 2",
	} {
		var tree message.Tree
		tree.Parse([]byte(source), message.WireMessage, message.Limits{Parts: 1, Fields: 9, FieldSize: 99})
		h := HeaderOf(&tree, &tree.Entities[0])
		h.Apply(h.Set(known.To, nil))
		h.Apply(h.Set(known.Cc, []byte(" x")))
		h.Apply(h.Set(known.Bcc, nil))
		for _, value := range []string{" 1", " 2"} {
			h.Apply(h.Set(known.Date, []byte(value)))
			h.Apply([]Field{{Index: NewField, Name: "D", Value: []byte(value), Repeats: true}})
		}
		if got := text(t, Splice(tree.Source, 0, len(source), h.AppendEdits(nil, codec.LF, 0))); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		if h.Value(0) != nil || string(h.Original(0)) != " 1" {
			t.Errorf("the removed field is %q, and was %q", h.Value(0), h.Original(0))
		}
	}
}
