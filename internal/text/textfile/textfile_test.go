package textfile

import (
	"bytes"
	"testing"
)

func TestNormalize(t *testing.T) {
	for name, data := range map[string]string{
		"plain":           "abcd\né\n",
		"Windows":         BOM + "abcd\r\né\r\n\x1a",
		"old Mac":         "abcd\ré\r",
		"converted twice": BOM + BOM + "abcd\r\r\né\r\r\n",
		"joined":          "abcd\n" + BOM + "é\n",
		"UTF-16LE":        "\xff\xfea\x00b\x00c\x00d\x00\r\x00\n\x00\xe9\x00\n\x00",
		"UTF-16BE":        "\xfe\xff\x00a\x00b\x00c\x00d\x00\n\x00\xe9\x00\n",
		"UTF-16 unmarked": "a\x00b\x00c\x00d\x00\n\x00\xe9\x00\n\x00",
		"UTF-32LE":        "\xff\xfe\x00\x00a\x00\x00\x00b\x00\x00\x00c\x00\x00\x00d\x00\x00\x00\n\x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00",
	} {
		if got, err := Normalize([]byte(data)); string(got) != "abcd\né\n" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDamagedWideTextIsRefused(t *testing.T) {
	for _, data := range []string{"\xff\xfea\x00b", "\xff\xfea\x00\x00\xd8b\x00"} {
		if got, err := Normalize([]byte(data)); err == nil {
			t.Errorf("%q gave %q", data, got)
		}
	}
	if got, err := Normalize([]byte("\xff\xfe\xfd\xff")); string(got) != "\uFFFD" || err != nil {
		t.Errorf("a real U+FFFD gave %q, %v", got, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\x3d\xd8\x00\xde"))
	f.Add([]byte("\x00\x00\xfe\xff\x00\x00\x00a"))
	f.Fuzz(func(t *testing.T, data []byte) {
		wide := Detect(data)
		if wide == nil {
			return
		}
		if text, err := wide.Decode(data); err == nil {
			if again, err := wide.Encode(text); err != nil || !bytes.Equal(again, data) {
				t.Errorf("came back as %q, %v", again, err)
			}
		}
	})
}
