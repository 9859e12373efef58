package framing

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"
)

var trickyText = rapid.StringOfN(rapid.RuneFrom([]rune("\r\n\r\n..a \x00")), 0, 80, -1)

func TestReaderEndsOnlyAtCRLFDotCRLF(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stream := trickyText.Draw(t, "stream") + "\r\n.\r\nQUIT\r\n"
		end := strings.Index("\r\n"+stream, "\r\n.\r\n")
		want := strings.ReplaceAll("\r\n"+stream[:end], "\r\n.", "\r\n")[2:]

		var source io.Reader = strings.NewReader(stream)
		if rapid.Bool().Draw(t, "trickle") {
			source = iotest.OneByteReader(source)
		}
		in := bufio.NewReaderSize(source, rapid.IntRange(16, 40).Draw(t, "buffer"))
		var got bytes.Buffer
		if _, err := NewReader(in).WriteTo(&got); err != nil || got.String() != want {
			t.Fatalf("got %q, %v; want %q", got.String(), err, want)
		}
		if rest, _ := io.ReadAll(in); string(rest) != stream[end+3:] {
			t.Fatalf("left %q unread, want %q", rest, stream[end+3:])
		}
	})
}

func TestReaderReportsACutMessage(t *testing.T) {
	const whole = "a\r\n..\r\nb\r\n.\r\n"
	for cut := range len(whole) {
		r := NewReader(bufio.NewReader(strings.NewReader(whole[:cut])))
		if _, err := r.WriteTo(io.Discard); !errors.Is(err, io.ErrUnexpectedEOF) || r.Err() == nil {
			t.Errorf("%q: error %v, want an unexpected EOF", whole[:cut], err)
		}
	}
}

func TestWritersLeaveOneEndOfData(t *testing.T) {
	lineEnd := regexp.MustCompile(`\r\n|\n|\r\z`)
	rapid.Check(t, func(t *rapid.T) {
		message := trickyText.Draw(t, "message")
		keepCR, replaced := rapid.Bool().Draw(t, "keep CR"), strings.NewReplacer("\r", " ")
		if keepCR {
			replaced = strings.NewReplacer("\r.", " .", "\r\x00", " \x00")
		}
		var want strings.Builder
		lines := lineEnd.Split(message, -1)
		for i, line := range lines {
			if strings.HasPrefix(line, ".") {
				want.WriteByte('.')
			}
			if line != "" || i < len(lines)-1 {
				want.WriteString(replaced.Replace(line) + "\r\n")
			}
		}
		want.WriteString(".\r\n")

		var got bytes.Buffer
		dots := NewDotWriter(&got)
		w := NewLineWriter(dots)
		w.KeepCR = keepCR
		for rest := message; rest != ""; {
			n := rapid.IntRange(1, len(rest)).Draw(t, "piece")
			if _, err := w.Write([]byte(rest[:n])); err != nil {
				t.Fatal(err)
			}
			rest = rest[n:]
		}
		if err := errors.Join(w.Close(), dots.Commit()); err != nil || got.String() != want.String() {
			t.Fatalf("got %q, %v; want %q", got.String(), err, want.String())
		}
	})
}
