package codec

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
)

// inPieces returns content that writes data some octets at a time.
func inPieces(data []byte, size int) func(io.Writer) error {
	return func(w io.Writer) error {
		for piece := range slices.Chunk(data, size) {
			if _, err := w.Write(piece); err != nil {
				return err
			}
		}
		return nil
	}
}

func TestEncodeBase64(t *testing.T) {
	for data, want := range map[string]string{
		"": "", "a": "YQ==", "ab": "YWI=", "abc": "YWJj",
		strings.Repeat("abc", 19):            fullBase64Line,
		strings.Repeat("abc", 19*2000) + "a": strings.Repeat(fullBase64Line+"\r\n", 2000) + "YQ==",
	} {
		for _, size := range []int{1, 2, 57, 1000, 1e6} {
			if got := outputOf(t, func(w io.Writer) error { return EncodeBase64(w, CRLF, inPieces([]byte(data), size)) }); got != want {
				t.Errorf("EncodeBase64(%.40q) in pieces of %d = %.40q, want %.40q", data, size, got, want)
			}
		}
	}
}

func TestEncodeBase64ReturnsTheErrorOfItsContent(t *testing.T) {
	cut := errors.New("cut short")
	if err := EncodeBase64(io.Discard, LF, func(io.Writer) error { return cut }); !errors.Is(err, cut) {
		t.Errorf("got %v", err)
	}
}

func TestMendBase64(t *testing.T) {
	for encoded, want := range map[string]string{
		"": "", "Y": "", "YQ": "YQ==", "YR==": "YQ==", "YWJjZ": "YWJj", "YWJj====": "YWJj",
		"YW!Jj Y\r\nWJjYWI": "YWJjYWJjYWI=", "YQ==Yg==Yw==YWJj": "YWJjYWJj", "YQ==YWJj": "YWFiYw==",
		fullBase64Line + "\r\nY":                        fullBase64Line,
		strings.Repeat(fullBase64Line, 2000) + "YQ\r\n": strings.Repeat(fullBase64Line+"\n", 2000) + "YQ==",
	} {
		if got := outputOf(t, func(w io.Writer) error { return MendBase64(w, []byte(encoded), LF) }); got != want {
			t.Errorf("MendBase64(%.40q) = %.40q, want %.40q", encoded, got, want)
		}
	}
}
