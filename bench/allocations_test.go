package bench_test

import (
	"bytes"
	"math"
	"runtime"
	"strings"
	"testing"
)

// cost is what one message allocates.
type cost struct{ allocations, octets uint64 }

// costOf returns the least that mending and writing a clean message allocates
// in many tries, since a sync.Pool may drop the working memory at any time.
func costOf(t *testing.T, message string) cost {
	t.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	source, least := []byte(message), cost{math.MaxUint64, math.MaxUint64}
	var out bytes.Buffer
	for range 50 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		result := mend(&out, source)
		runtime.ReadMemStats(&after)
		if len(result.Findings) > 0 || out.String() != message {
			t.Fatalf("the message is not clean: %+v", result.Findings)
		}
		least = cost{min(least.allocations, after.Mallocs-before.Mallocs), min(least.octets, after.TotalAlloc-before.TotalAlloc)}
	}
	return least
}

func TestCleanMessageAllocatesTheSameAtAnySize(t *testing.T) {
	a := newAuthor()
	for name, message := range map[string]func(size int) string{
		"text":      func(size int) string { return a.header("Text") + plainPart(a.prose(english, size)) },
		"multipart": a.cleanMessage,
		"attached message": func(size int) string {
			return a.header("Fwd") + "Content-Type: message/rfc822\r\n\r\n" + a.cleanMessage(size)
		},
		"base64 text without a charset": func(size int) string {
			return a.header("Text") + "Content-Transfer-Encoding: base64\r\n\r\n" + strings.Repeat("d29yZCB3b3Jk\r\n", size/14)
		},
	} {
		t.Run(name, func(t *testing.T) {
			if small, large := costOf(t, message(10e3)), costOf(t, message(1e6)); small != large {
				t.Errorf("10 kB cost %+v, but 1 MB cost %+v", small, large)
			}
		})
	}
}

func TestCleanMessageAllocatesTheSameForAnyNumberOfParts(t *testing.T) {
	if one, many := costOf(t, manyParts(1, cleanPart)), costOf(t, manyParts(100, cleanPart)); one != many || one.allocations > 2 {
		t.Errorf("one part cost %+v, and 100 parts %+v; want the same, and at most 2 allocations", one, many)
	}
}
