//go:build unix

package message

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// A mapped message may end where its mapping does. To read past it would crash this test.
func TestMarksAreNotSoughtPastTheEnd(t *testing.T) {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 2*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(pages) })
	if err := unix.Mprotect(pages[size:], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	copy(pages[:size], strings.Repeat("A: bcd\r\n", size))
	for length := range 5 * markBlock {
		checkMarkTwins(t, pages[size-length:size])
		checkMarkedFields(t, pages[size-length:size])
	}
}
