//go:build unix

package codec

import (
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// A mapped message may start or end where its mapping does. To read past it would crash this test.
func TestNothingReadsOutsideItsSlice(t *testing.T) {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 3*size, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(pages) })
	page := pages[size : 2*size : 2*size]
	if err := unix.Mprotect(page, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	for _, width := range []int{0, 1, 31, 32, 33, 63, 64, 65, 76, 95, 96, 97, 300} {
		for _, eol := range []LineEnd{CRLF, LF} {
			lines := strings.Repeat(strings.Repeat("A", width)+string(eol), 300)
			for length := range 300 {
				for _, text := range [][]byte{page[:length], page[size-length:]} {
					copy(text, lines)
					checkTwins(t, text, width, eol)
					checkScans(t, text, width)
					for name, write := range bulkWriters {
						if err := write(io.Discard, text); err != nil {
							t.Fatalf("%s: %v", name, err)
						}
					}
				}
			}
		}
	}
}
