package bench_test

import (
	"bytes"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/rewrite"
)

const shortHeader = "From: ann@example.org\r\nDate: Mon, 05 Jan 2026 10:00:00 +0000\r\nMessage-ID: <1@example.com>\r\nMIME-Version: 1.0\r\n"

func withFields(fields string) string { return shortHeader + fields + "\r\nText.\r\n" }

func withField(name, value string) string { return withFields(name + ":" + value + "\r\n") }

func manyParts(n int, part string) string {
	return shortHeader + multipart(slices.Repeat([]string{part}, n)...)
}

func nested(levels int, core string) string {
	var message strings.Builder
	message.WriteString(shortHeader)
	for level := range levels {
		fmt.Fprintf(&message, "Content-Type: multipart/mixed; boundary=b%d\r\n\r\n--b%[1]d\r\n", level)
	}
	message.WriteString(core)
	for level := levels - 1; level >= 0; level-- {
		fmt.Fprintf(&message, "\r\n--b%d--\r\n", level)
	}
	return message.String()
}

const (
	cleanPart     = "Content-Type: text/plain\r\n\r\nText."
	faultyPart    = "Content-Type: text/plain; name=Grüße.txt\r\n\r\nGrüße aus der Stadt am Meer."
	cleanField    = "X-Note: some text\r\n"
	faultyField   = "X-Note: Grüße\r\n"
	sloppyAddress = "\r\n Doe, Jo <a@b>; c@d e@f,"
	latinField    = "X-Note: Gr\xfc\xdfe\r\n"
	cleanWord     = "\r\n =?utf-8?q?Gr=C3=BC=C3=9Fe?="
	faultyWord    = " =?utf-8?q?Gr=C3=BC =C3=9Fe?="
)

func numbered(format string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// BenchmarkGrowth compares a message with one that has ten times as much of one thing.
func BenchmarkGrowth(b *testing.B) {
	useOneCore(b)
	a := newAuthor()
	for _, shape := range []struct {
		name   string
		usual  int
		faulty bool
		make   func(n int) string
	}{
		{"octets, clean", 500e3, false, a.cleanMessage},
		{"octets, faulty", 500e3, true, a.faultyMessage},
		{"clean parts", 900, false, func(n int) string { return manyParts(n, cleanPart) }},
		{"faulty parts", 900, true, func(n int) string { return manyParts(n, faultyPart) }},
		{"clean fields", 900, false, func(n int) string { return withFields(strings.Repeat(cleanField, n)) }},
		{"faulty fields", 900, true, func(n int) string { return withFields(strings.Repeat(faultyField, n)) }},
		{"sloppy addresses", 200, true, func(n int) string { return withField("To", strings.Repeat(sloppyAddress, n)) }},
		{"To fields", 300, true, func(n int) string { return withFields(numbered("To: u%d@example.org\r\n", n)) }},
		{"ids without brackets", 300, true, func(n int) string { return withField("References", numbered("\r\n %d@example.org", n)) }},
		{"clean encoded-words", 300, false, func(n int) string { return withField("Subject", strings.Repeat(cleanWord, n)) }},
		{"faulty encoded-words", 300, true, func(n int) string { return withField("Subject", strings.Repeat(faultyWord, n)) }},
	} {
		usual, large := []byte(shape.make(shape.usual)), []byte(shape.make(10*shape.usual))
		var out bytes.Buffer
		for _, message := range [][]byte{usual, large} {
			if result := mend(&out, message); result.Changed() != shape.faulty || isPastLimit(result) {
				b.Fatalf("%s: the findings are %+v", shape.name, result.Findings)
			}
		}
		// Ten copies take as much of the cache as the large message does.
		copies := slices.Collect(slices.Chunk(bytes.Repeat(usual, 10), len(usual)))
		mendEach := func(messages [][]byte) contender {
			return func() time.Duration {
				runtime.GC()
				return timed(func() {
					for _, message := range slices.Repeat(messages, 5) {
						mend(&out, message)
					}
				})() / time.Duration(5*len(messages))
			}
		}
		times := interleave(*rounds, mendEach([][]byte{large}), mendEach(copies))
		slower := times[0].over(times[1])
		largeMemory, usualMemory := memoryFor(&out, large), memoryFor(&out, usual)
		larger := float64(largeMemory) / float64(usualMemory)
		report(row{
			work:   fmt.Sprintf("%d %s", 10*shape.usual, shape.name),
			ours:   fmt.Sprintf("%.2f ms, %d kB", times[0].median()*1e3, largeMemory/1e3),
			beside: fmt.Sprintf("a tenth, %.2f ms, %d kB", times[1].median()*1e3, usualMemory/1e3),
			result: fmt.Sprintf("%s as long, %.1f× the memory", slower, larger),
			target: "≤ 12×", holds: slower.median() <= 12 && larger <= 12,
		})
	}
}

// memoryFor returns a message's size, plus the heap that its Result and the
// engine's working memory hold when they start from nothing.
func memoryFor(out *bytes.Buffer, message []byte) int {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC() // A sync.Pool survives one collection, but not two.
	runtime.ReadMemStats(&before)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	result := mend(out, message)
	runtime.GC()
	runtime.ReadMemStats(&after)
	runtime.KeepAlive([]any{result, out, message})
	return len(message) + int(after.HeapAlloc) - int(before.HeapAlloc)
}

func isPastLimit(result *rewrite.Result) bool {
	return slices.ContainsFunc(result.Findings, func(f rewrite.Finding) bool { return strings.HasPrefix(string(f.Rule), "limit-") })
}

// BenchmarkOutsize gives fix shapes that are past the limits, or just within them.
func BenchmarkOutsize(b *testing.B) {
	body := func(encoding, piece string) func() string {
		return func() string {
			return shortHeader + "Content-Type: text/plain\r\nContent-Transfer-Encoding: " + encoding + "\r\n\r\n" + strings.Repeat(piece, 40e6/len(piece)) + "\r\n"
		}
	}
	for _, shape := range []struct {
		name      string
		pastLimit bool
		make      func() string
	}{
		{"50,000 levels", true, func() string { return nested(50_000, cleanPart) }},
		{"500,000 parts", true, func() string { return manyParts(500_000, cleanPart) }},
		{"500,000 fields", true, func() string { return withFields(strings.Repeat(cleanField, 500_000)) }},
		{"A 40 MB line in a field", true, func() string { return withField("Subject", strings.Repeat(" word", 8e6)) }},
		{"A 40 MB line of text", false, body("7bit", "word ")},
		{"A 40 MB line of 8-bit text", false, body("8bit", "Gr\xfc\xdfe ")},
		{"A 40 MB line of base64", false, body("base64", "d29yZCB3b3Jk")},
		{"A 40 MB line of base64 padded throughout", false, body("base64", "dw==")},
		{"A 40 MB line of bad quoted-printable", false, body("quoted-printable", "=c3=bc=")},
		{"40 MB of bare LFs", false, body("7bit", "\n")},
		{"40 MB of lines like boundaries, 99 levels deep", false, func() string {
			return nested(99, cleanPart+strings.Repeat("\r\n--b99", 40_000_000/7))
		}},
		{"90,000 open comments", false, func() string { return withField("To", " ü "+strings.Repeat("(", 90_000)) }},
		{"90,000 open brackets", false, func() string { return withField("To", strings.Repeat("<", 90_000)) }},
		{"A name with 30,000 commas", false, func() string { return withField("To", strings.Repeat("A, ", 30_000)+"B <a@b>") }},
		{"A date of 90,000 colons", false, func() string { return withField("Resent-Date", strings.Repeat("1:", 45_000)) }},
		{"15,000 unclosed words", false, func() string { return withField("Subject", strings.Repeat("=?a?q?", 15_000)) }},
		{"9,999 faulty parts", false, func() string { return manyParts(9_999, faultyPart) }},
		{"9,900 faulty parts, 99 levels deep", false, func() string { return nested(98, multipart(slices.Repeat([]string{faultyPart}, 9_900)...)) }},
		{"9,999 faulty fields", false, func() string {
			return "From: Jürgen <j@example.org>\r\n" + strings.Repeat(faultyField, 9_998) + "\r\n"
		}},
		{"9,999 parts in no charset", false, func() string {
			return manyParts(9_999, "\r\n"+strings.Repeat("Gr\xfc\xdfe aus K\xf6ln am Rhein.\r\n", 100))
		}},
		{"250,000 fields in no charset", false, func() string { return manyParts(25, strings.Repeat(latinField, 10_000)+"\r\nText.") }},
		{"490,000 faulty fields in 49 parts", false, func() string { return manyParts(49, strings.Repeat(faultyField, 10_000)+"\r\nText.") }},
	} {
		message := shape.make()
		if result := rewrite.Mend([]byte(message), sevenBit); isPastLimit(result) != shape.pastLimit {
			b.Fatalf("%s: past a limit is %t, want %t", shape.name, !shape.pastLimit, shape.pastLimit)
		}
		f := newFilter(b, message)
		var slowest time.Duration
		var highest int
		for range 3 {
			elapsed, peak := f.fixUnderCap()
			slowest, highest = max(slowest, elapsed), max(highest, peak)
		}
		outcome := "examined"
		if shape.pastLimit {
			outcome = "past a limit"
			if string(f.written()) != message {
				b.Fatalf("%s: the message changed", shape.name)
			}
		}
		report(row{
			work: fmt.Sprintf("%s (%s)", shape.name, megabytes(len(message))), ours: fmt.Sprintf("%.2f s, %s", slowest.Seconds(), megabytes(highest)),
			result: outcome, target: "≤ 2 s, 2 GB", holds: slowest <= 2*time.Second,
		})
	}
}
