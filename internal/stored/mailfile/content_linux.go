package mailfile

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

const firstMapping = 16 << 20

// readStream reads into an anonymous mapping. mremap grows it without copying,
// and its pages cost nothing until they are filled.
func readStream(r io.Reader) (*Content, error) {
	mapping, err := unix.Mmap(-1, 0, firstMapping, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_NORESERVE)
	if err != nil {
		return nil, os.NewSyscallError("mmap", err)
	}
	_ = unix.Madvise(mapping, unix.MADV_HUGEPAGE) // Only a hint: it saves page faults.
	for size := 0; ; {
		n, err := r.Read(mapping[size:])
		size += n
		if err == io.EOF {
			return &Content{Data: mapping[:size:size], mapping: mapping}, nil
		}
		if err != nil {
			unmap(mapping)
			return nil, err
		}
		if size == len(mapping) {
			grown, err := unix.Mremap(mapping, 2*size, unix.MREMAP_MAYMOVE)
			if err != nil {
				unmap(mapping)
				return nil, os.NewSyscallError("mremap", err)
			}
			mapping = grown
		}
	}
}

// widenPipe lets a pipe's writer run further ahead, which saves most of the
// switches between the two processes. It does nothing to other files.
func widenPipe(f *os.File) {
	if conn, err := f.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) })
	}
}
