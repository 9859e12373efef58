package spool

import (
	"os"

	"golang.org/x/sys/unix"
)

// createUnlinked returns a file that vanishes with its last descriptor or
// mapping, however the process ends.
func createUnlinked(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "mimemend-spool-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

// mapFile maps a file until Close. Its pages are page cache, which the kernel
// can reclaim, and not anonymous memory.
func (s *Spool) mapFile(file *os.File, size int, writable bool) ([]byte, error) {
	if size == 0 {
		return []byte{}, nil
	}
	protection := unix.PROT_READ
	if writable {
		protection |= unix.PROT_WRITE
	}
	mapping, err := unix.Mmap(int(file.Fd()), 0, size, protection, unix.MAP_SHARED)
	if err != nil {
		return nil, os.NewSyscallError("mmap", err)
	}
	s.mappings = append(s.mappings, mapping)
	return mapping, nil
}
