package codec

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestAppendWords(t *testing.T) {
	for _, c := range []struct {
		text     string
		want     []string
		unclosed Unclosed
	}{
		{"a=?b?c =??Q?a?= =?a b?Q?c?=", []string{"=??Q?a?="}, NoneUnclosed},
		{"x=?a?Q?=41?==?b?b??=", []string{"=?a?Q?=41?=", "=?b?b??="}, NoneUnclosed},
		{"=?a?Q?b? c\r\n d?= e?=", []string{"=?a?Q?b? c\r\n d?="}, NoneUnclosed},
		{"=?a?Q?b?=?c?Q?d?=", []string{"=?a?Q?b?="}, NoneUnclosed},
		{"=?a?Q?b?= =?a?Q?c", []string{"=?a?Q?b?="}, UnclosedLast},
		{"=?a?Q?b =?a?Q?=41?=", []string{"=?a?Q?=41?="}, UnclosedBeforeWord},
	} {
		words, unclosed := AppendWords(nil, []byte(c.text))
		var got []string
		for _, word := range words {
			got = append(got, c.text[word.Start:word.End])
		}
		if !slices.Equal(got, c.want) || unclosed != c.unclosed {
			t.Errorf("%q: %q, %v", c.text, got, unclosed)
		}
	}
}

func TestRun(t *testing.T) {
	for _, c := range []struct {
		words, octets string
		faults        WordFaults
	}{
		{"=?utf-8?q?a_=c3=bc?= =?utf-8?b?Yg==?=", "a üb", 0},
		{"=?utf-8?Q?a.b?=", "a.b", WordNotForPhrase},
		{"=?utf-8?Q?(a)?=", "(a)", WordNotForPhrase | WordNotForComment},
		{"=?utf-8?B?YQ?= =?utf-8?B?Ymlz?=", "abis", WordBadEncoding},
		{"=?utf-8?B?YW?= =?utf-8?B?Jj?=", "abc", WordBadEncoding | WordSplit},
		{"=?utf-8?Q?ab=?= =?utf-8?Q?def?=", "abdef", WordBadEncoding},
		{"=?utf-8?Q?=C3?= =?utf-8?Q?=BC?=", "ü", WordSplit},
		{"=?iso-2022-jp?Q?=1B=24B2q?=", "\x1b$B2q", WordSplit},
		{"=?utf-8?Q?=FC?=", "\xfc", WordWrongLabel},
		{"=?utf8?Q??=", "", WordEmpty | WordOddLabel},
		{"=?house?Q?a b?=", "a b", WordBadCharacter | WordUnknownLabel},
	} {
		var run Run
		words, _ := AppendWords(nil, []byte(c.words))
		if run.Read(words); string(run.Octets()) != c.octets || run.Faults != c.faults {
			t.Errorf("%s: %q with faults %b, want %q with %b", c.words, run.Octets(), run.Faults, c.octets, c.faults)
		}
	}
}

func ExampleFolder() {
	var folder Folder
	folder.Encode(Text{Label: "utf-8", Octets: []byte("Bücherei am Hafen, Abteilung Zeitschriften")})
	folder.Literal([]byte("<post@example.com>"))
	fmt.Printf("From:%s\n", folder.Fold(Layout{Column: len("From:"), LineEnd: LF}))
	// Output:
	// From: =?utf-8?Q?B=C3=BCcherei_am_Hafen=2C_Abteilung_Zeitschriften?=
	//  <post@example.com>
}

func TestLongISO2022WordsEachReturnToASCII(t *testing.T) {
	var folder Folder
	folder.Encode(Text{"iso-2022-jp", []byte("\x1b$B" + strings.Repeat("2q", 30) + "\x1b(Bend")})
	words, _ := AppendWords(nil, folder.Fold(Layout{LineEnd: CRLF}))
	var got []string
	for i := range words {
		var run Run
		run.Read(words[i : i+1])
		got = append(got, string(run.Octets()))
	}
	want := []string{"\x1b$B" + strings.Repeat("2q", 18) + "\x1b(B", "\x1b$B" + strings.Repeat("2q", 12) + "\x1b(Bend"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

// Whatever is read is written as valid words with the same octets.
func FuzzWords(f *testing.F) {
	f.Add([]byte("=?utf-8?Q?a b=C3?= =?utf-8?B?vA?="), uint8(8))
	f.Add([]byte("=?big5?Q?=A4=40=A4=?="), uint8(70))
	f.Fuzz(func(t *testing.T, text []byte, column uint8) {
		words, _ := AppendWords(nil, text)
		if len(words) == 0 {
			return
		}
		var run Run
		run.Read(words)
		if !run.charset.ExtendsASCII() || len(run.label) > maxLabel || bytes.ContainsAny(run.Octets(), "\r\n\x1b\x0e") {
			return
		}
		want := bytes.Clone(run.Octets())
		var folder Folder
		texts, _ := run.Relabelled(func() []*Charset { return nil })
		for _, text := range texts {
			folder.Encode(text)
		}
		value := folder.Fold(Layout{Column: int(column), LineEnd: LF})
		var got []byte
		words, _ = AppendWords(nil, value)
		for i := range words {
			if run.Read(words[i : i+1]); run.Faults&^WordWrongLabel != 0 {
				t.Errorf("%q has faults %b", value, run.Faults)
			}
			got = append(got, run.Octets()...)
		}
		for line := range strings.Lines(strings.Repeat("x", int(column)) + string(value)) {
			if strings.Contains(line, "=?") && len(strings.TrimSuffix(line, "\n")) > MaxEncodedLine {
				t.Errorf("%q is too long", line)
			}
		}
		if !bytes.Equal(got, want) {
			t.Errorf("%q decodes to %q, want %q", value, got, want)
		}
	})
}
