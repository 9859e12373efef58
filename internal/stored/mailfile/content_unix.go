//go:build unix

package mailfile

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// openInto is Open for a caller that reads many files. One that fits the buffer
// takes four system calls, less than half of what package os makes.
func openInto(buffer []byte, path string, stdin io.Reader) (*Content, error) {
	if path == Stdin {
		return Open(path, stdin, OnDisk)
	}
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return Open(path, stdin, OnDisk) // It tries again after a signal.
	}
	var info unix.Stat_t
	if unix.Fstat(fd, &info) == nil && info.Mode&unix.S_IFMT == unix.S_IFREG && info.Size < int64(len(buffer)) {
		if n, err := unix.Pread(fd, buffer, 0); err == nil && int64(n) == info.Size {
			_ = unix.Close(fd) // Nothing was written.
			return &Content{Data: buffer[:n:n]}, nil
		}
	}
	f := os.NewFile(uintptr(fd), path)
	defer f.Close()
	return read(f, OnDisk)
}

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
