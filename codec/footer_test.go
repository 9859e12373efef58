package codec

import (
	"encoding/base64"
	"strings"
	"testing"
)

func TestCutFooter(t *testing.T) {
	full := strings.Repeat("Zm9v", 19) + "\n"
	for _, c := range []struct{ encoded, footer string }{
		{full + "SGk=\n", ""},
		{full + "Zm*9v Zm!\n 9v\n", ""},
		{full + "---\n" + full, ""},
		{"AAA=\nAAEA\n", ""},
		{"AAEAAQ\n", ""},
		{full + "SGk=\n", "\nTHANKS\n"},
		{"AA!ABAAE=\n", ""},
		{"YWI=\nY2*Q=\n", ""},
		{full + "SGk=\n.\n\x1a", ""},
		{full, "-- \nThe list\n"},
		{full, "Sent from my phone\n"},
		{full + "SGk=\n", "\nThanks\n"},
		{full + "SGk=\n", "\n=====\nTHIS IS CONFIDENTIAL.\n"},
		{full + "Zm9v\n", "https://l.example/u/8Hk2Qx\n"},
		{full + "SGk=\n", "\n0229Zg-568HGJT2626iK\n"},
		{full + "SGk=\n", "退会はこちら\n"},
		{"", "Hello\nthis is plain text.\n"},
	} {
		encoded, footer, ok := CutFooter([]byte(c.encoded + c.footer))
		if !ok || string(encoded) != c.encoded || string(footer) != c.footer {
			t.Errorf("CutFooter(%q) = %q, %q, %v", c.encoded+c.footer, encoded, footer, ok)
		}
	}
	for _, mixed := range []string{
		full + "some plain words\n" + full, full + "SGk=\nThanks\n", "\nThanks\n", full[:60] + "SGk=see the list\n",
		"R3LDvMOfZS4K ignored\n", full + "Zm9vYmFy test\n", full[:60] + "SGk=ignored\n", full + "SGk= ok\n",
	} {
		if _, _, ok := CutFooter([]byte(mixed)); ok {
			t.Errorf("CutFooter(%q) finds one reading", mixed)
		}
	}
}

func FuzzCutFooter(f *testing.F) {
	f.Add([]byte("SGk=\n-- \nThe list\n"))
	f.Fuzz(func(t *testing.T, body []byte) {
		if encoded, footer, ok := CutFooter(body); ok && string(encoded)+string(footer) != string(body) {
			t.Errorf("%q and %q are not the body", encoded, footer)
		}
		valid := base64.StdEncoding.AppendEncode(nil, body)
		if _, footer, ok := CutFooter(valid); !ok || len(footer) > 0 {
			t.Errorf("%q is taken for text", valid)
		}
	})
}
