package signature

import (
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
)

func headerOf(source string) *edit.Header {
	tree := new(message.Tree)
	tree.Parse([]byte(source), message.WireMessage, message.Limits{Depth: 9, Parts: 9, Fields: 999, FieldSize: 999})
	return new(edit.HeaderOf(tree, &tree.Entities[0]))
}

func TestBrokenBy(t *testing.T) {
	const rest = "\nTo: a\nTo: b c\n\none \ntwo\n"
	set := func(index int, value string) func(*Change) {
		return func(c *Change) { c.Fields = []edit.Field{{Index: index, Name: "Cc", Value: []byte(value)}} }
	}
	replaceBody := func(text string) func(*Change) {
		return func(c *Change) {
			c.Body = &edit.Edit{Start: c.Header.Entity.BodyStart, End: c.Header.Entity.End, Write: edit.Literal([]byte(text))}
		}
	}
	for name, c := range map[string]struct {
		tags   string
		change func(*Change)
		breaks bool
	}{
		"the last of a name":   {"h=to", set(2, " x"), true},
		"an earlier one":       {"h=to", set(1, " x"), false},
		"listed twice":         {"h=to : To", set(1, " x"), true},
		"the signature itself": {"h=to", set(0, " x"), true},
		"a fold, simple":       {"h=to", set(2, " b\n c"), true},
		"a fold, relaxed":      {"h=to; c=relaxed", set(2, " b\n c"), false},
		"a new field":          {"h=to", set(edit.NewField, " x"), false},
		"a signed absence":     {"h=cc", set(edit.NewField, " x"), true},
		"trimming, simple":     {"c=relaxed/simple", replaceBody("one\ntwo\n"), true},
		"trimming, relaxed":    {"c=simple/relaxed", replaceBody("one\ntwo\n"), false},
		"past the length":      {"l=6", replaceBody("one \nthree\n"), false},
		"within the length":    {"l=7", replaceBody("one \nthree\n"), true},
		"an 8bit label":        {"h=to", func(c *Change) { c.Label = message.EightBit }, true},
		"a 7bit label":         {"h=to", func(c *Change) { c.Label = message.SevenBit }, false},
	} {
		change := Change{Header: headerOf("DKIM-Signature: " + c.tags + rest)}
		c.change(&change)
		signed := new(Reader).Read(change.Header)
		if broken := slices.Collect(signed.BrokenBy(&change)); (len(broken) == 1) != c.breaks {
			t.Errorf("%s: breaks %d signatures", name, len(broken))
		}
		if signed.Signatures[0].Broken = true; len(slices.Collect(signed.BrokenBy(&change))) > 0 {
			t.Errorf("%s: breaks a signature twice", name)
		}
	}
}

func TestSignaturesAreBounded(t *testing.T) {
	signed := new(Reader).Read(headerOf(strings.Repeat("ARC-Seal: i=1\n", 2*maxSignatures) + "\n"))
	if len(signed.Signatures) != maxSignatures {
		t.Errorf("read %d", len(signed.Signatures))
	}
}
