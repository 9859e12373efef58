//go:build unix

package mailfile

import (
	"os"

	"golang.org/x/sys/unix"
)

func mapFile(f *os.File, size int64) ([]byte, error) {
	if int64(int(size)) != size {
		return nil, unix.EFBIG
	}
	return unix.Mmap(int(f.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
}

func unmap(mapping []byte) {
	_ = unix.Munmap(mapping) // It fails only for memory that is not a mapping.
}

func evict(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_DONTNEED) // Only a hint.
}
