package codec

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
)

// outputOf returns what a function writes.
func outputOf(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// bulkWriters are all the users of an output.
var bulkWriters = map[string]func(io.Writer, []byte) error{
	"WriteLines":            func(w io.Writer, b []byte) error { return WriteLines(w, b, CRLF) },
	"DecodeQuotedPrintable": DecodeQuotedPrintable,
	"Encode":                QuotedPrintable{LineEnd: CRLF}.Encode,
	"Mend":                  QuotedPrintable{LineEnd: CRLF}.Mend,
	"DecodeBase64":          DecodeBase64,
	"MendBase64":            func(w io.Writer, b []byte) error { return MendBase64(w, b, CRLF) },
	"EncodeBase64":          func(w io.Writer, b []byte) error { return EncodeBase64(w, CRLF, inPieces(b, len(b)+1)) },
}

// writeLog counts the writes, and fails them with err.
type writeLog struct {
	writes, largest int
	err             error
}

func (l *writeLog) Write(b []byte) (int, error) {
	l.writes, l.largest = l.writes+1, max(l.largest, len(b))
	return len(b), l.err
}

func TestBulkWritersStopAtTheFirstError(t *testing.T) {
	full := errors.New("disk full")
	for name, write := range bulkWriters {
		for _, lines := range []int{1, 100_000} {
			log := writeLog{err: full}
			if err := write(&log, bytes.Repeat([]byte("some text\n"), lines)); !errors.Is(err, full) || log.writes != 1 {
				t.Errorf("%s, %d lines: error %v after %d writes", name, lines, err, log.writes)
			}
		}
	}
}

func TestBulkWritersWriteInBlocks(t *testing.T) {
	for name, write := range bulkWriters {
		for _, piece := range []string{"some text\n", "\n", "=C3=BC", "dw==", "a b\xfc="} {
			var log writeLog
			if err := write(&log, bytes.Repeat([]byte(piece), 500_000/len(piece))); err != nil {
				t.Fatal(err)
			}
			// WriteLines passes a long line on without copying it.
			if log.writes > 30 || log.largest > outputBlock+outputSlack && name != "WriteLines" {
				t.Errorf("%s of %q: %d writes, of up to %d octets", name, piece, log.writes, log.largest)
			}
		}
	}
}

// addBulkSeeds gives a fuzz target inputs of each kind, short and long enough for the vector code.
func addBulkSeeds(f *testing.F) {
	for _, piece := range []string{
		"", "a", "\r", "\n", "\r\n", "\x00", "-- \n", "--b\r\n", "From here ", "Gr\xfc\xdfe ", "Привет ", "a \t\n", "=", "= \r\n", "=c3=BC", "=4", "dw==", "d29y ZA=\n",
		base64Alphabet + "\n", base64Alphabet + "AAAABBBBCCCC\r\n", base64Alphabet + "AAAABBBBCCCCD\n", base64Alphabet + base64Alphabet[:33] + "\r\n",
	} {
		for _, times := range []int{1, 3, 40} {
			f.Add(bytes.Repeat([]byte(piece), times), uint8(times))
		}
	}
}

// lineEndFor picks a line end by the lowest bit of a fuzzed value.
func lineEndFor(choice uint8) LineEnd { return [...]LineEnd{CRLF, LF}[choice&1] }
