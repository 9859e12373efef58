package bench_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"mime/quotedprintable"
	"slices"
	"testing"

	"github.com/mimemend/mimemend/codec"
)

func BenchmarkCodecs(b *testing.B) {
	useOneCore(b)
	a := newAuthor()
	// In the cache, bytes.Count is at its best; beyond it, memory holds both back.
	for _, size := range []int{100e3, 50e6} {
		compareCheck(b, "base64", []byte(a.base64(size, 76)), codec.ScanBase64)
		compareCheck(b, "7-bit text", []byte(a.prose(english, size)), func(text []byte) codec.Traits {
			return codec.ScanText(text, codec.MaxLine)
		})
	}
	compareRewrapping(b, "lines of 100", []byte(a.base64(1e6, 100)))
	compareRewrapping(b, "one line", []byte(a.base64(1e6+2, 1e6)))
	compareQuotedPrintable(b, "German", []byte(a.prose(german, 1e6)))
	compareQuotedPrintable(b, "Russian", []byte(a.prose(russian, 1e6)))
}

// repeated makes a contender that works through about 50 MB, and says how much exactly.
func repeated(input []byte, work func()) (run contender, octets int) {
	repeats := max(1, 50e6/len(input))
	return timed(func() {
		for range repeats {
			work()
		}
	}), repeats * len(input)
}

func compareCheck(b *testing.B, name string, input []byte, scan func([]byte) codec.Traits) {
	var traits codec.Traits
	var lines int
	ours, octets := repeated(input, func() { traits |= scan(input) })
	theirs, _ := repeated(input, func() { lines = bytes.Count(input, []byte("\n")) })
	times := interleave(*rounds, ours, theirs)
	if traits != 0 || lines == 0 {
		b.Fatalf("%s: traits %#x in %d lines that should be clean", name, traits, lines)
	}
	ratio := times[0].over(times[1])
	report(row{
		work: fmt.Sprintf("Checking %s of clean %s", megabytes(len(input)), name),
		ours: times[0].throughput(octets), beside: "`bytes.Count`, " + times[1].throughput(octets),
		result: ratio.String() + " as long", target: "≤ 4×", holds: ratio.median() <= 4,
	})
}

// compareEncoders times two encoders, which must write the same.
func compareEncoders(b *testing.B, work, peer string, input []byte, ours, theirs func(*bytes.Buffer) error) {
	var outputs [2]bytes.Buffer
	runOurs, octets := repeated(input, func() { outputs[0].Reset(); must(b, ours(&outputs[0])) })
	runTheirs, _ := repeated(input, func() { outputs[1].Reset(); must(b, theirs(&outputs[1])) })
	times := interleave(*rounds, runOurs, runTheirs)
	// An encoder of quoted-printable has some choice of where to break a line.
	unbroken := func(out *bytes.Buffer) []byte { return bytes.ReplaceAll(out.Bytes(), []byte("=\r\n"), nil) }
	if !bytes.Equal(unbroken(&outputs[0]), unbroken(&outputs[1])) {
		b.Fatalf("%s: the output differs from that of %s", work, peer)
	}
	reportSpeed(row{work: work, ours: times[0].throughput(octets), beside: peer + ", " + times[1].throughput(octets)}, times[0], times[1], 3)
}

func compareRewrapping(b *testing.B, name string, input []byte) {
	decoded := make([]byte, len(input))
	compareEncoders(b, "Re-wrapping base64, "+name, "`encoding/base64`", input,
		func(out *bytes.Buffer) error { return codec.MendBase64(out, input, codec.CRLF) },
		func(out *bytes.Buffer) error {
			n, err := base64.StdEncoding.Decode(decoded, input)
			out.Grow(2 * len(input))
			lines := out.AvailableBuffer()
			for line := range slices.Chunk(decoded[:n], 57) {
				lines = append(base64.StdEncoding.AppendEncode(lines, line), "\r\n"...)
			}
			out.Write(lines[:len(lines)-2])
			return err
		})
}

func compareQuotedPrintable(b *testing.B, language string, input []byte) {
	compareEncoders(b, language+" text to quoted-printable", "`mime/quotedprintable`", input,
		func(out *bytes.Buffer) error { return codec.QuotedPrintable{LineEnd: codec.CRLF}.Encode(out, input) },
		func(out *bytes.Buffer) error {
			w := quotedprintable.NewWriter(out)
			if _, err := w.Write(input); err != nil {
				return err
			}
			return w.Close()
		})
}
