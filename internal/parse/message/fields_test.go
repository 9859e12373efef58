package message

import (
	"bytes"
	"testing"
)

func TestFieldName(t *testing.T) {
	for text, want := range map[string]string{
		"Subject: a": "Subject", "A:": "A", "!~ \t: a:b": "!~",
		"": "", ": a": "", "Subject": "", "Subject ": "", " A: b": "", "Two words: a": "", "A\n: b": "", "A\x7f: b": "", "Grüße: a": "",
	} {
		if got := string(FieldName([]byte(text))); got != want {
			t.Errorf("FieldName(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestBodyStart(t *testing.T) {
	for source, want := range map[string]int{"": 0, "\nb": 1, "A: b\r\n\r\nc\n\n": 8, "A: b\n \n\nc": 8, "A: b\r\n": 6, "A: b": 4} {
		if got := BodyStart([]byte(source)); got != want {
			t.Errorf("BodyStart(%q) = %d, want %d", source, got, want)
		}
	}
}

func TestFieldSizeLimitIsExact(t *testing.T) {
	for source, size := range map[string]int{
		"A: b": 4, "A: b\r": 5, "A: b\n": 4, "A: b\r\nC: d\r\n\r\n": 4, "A: b\r\n c\r\n\r\ntext": 8, "A: b\n\t\n \nC:": 8,
	} {
		for limit := -5; limit <= size+5; limit++ {
			var tree Tree
			got := tree.Parse([]byte(source), WireMessage, Limits{Parts: 1, Fields: 2, FieldSize: limit})
			if limit < size && got != FieldSizeLimit {
				t.Errorf("%q is within a limit of %d", source, limit)
			} else if limit >= size && (got != WithinLimits || tree.fields[0].End != size) {
				t.Errorf("%q with a limit of %d: %d, fields %v", source, limit, got, tree.fields)
			}
		}
	}
}

func TestNameLengthAtEveryOctetInEveryPlace(t *testing.T) {
	for c := range 256 {
		for at := range 20 {
			for _, filler := range "!9;~" {
				text := bytes.Repeat([]byte{byte(filler)}, 20)
				text[at] = byte(c)
				want := at
				if '!' <= c && c <= '~' && c != ':' {
					want = len(text)
				}
				if got := nameLength(text); got != want {
					t.Fatalf("nameLength(%q) = %d, want %d", text, got, want)
				}
			}
		}
	}
}
