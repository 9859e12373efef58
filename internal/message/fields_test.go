package message

import "testing"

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
