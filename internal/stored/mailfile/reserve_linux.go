package mailfile

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// minReserved is the least write that gains by a system call before it.
const minReserved = 1 << 20

// Reserving returns a writer like w. For a file on ext4, it reserves the space
// for each large write in one step, which ext4 would do block by block.
// Elsewhere that can do harm: Btrfs does not compress reserved space.
func Reserving(w io.Writer) io.Writer {
	if f, ok := w.(*os.File); ok {
		return reservingWriter{f}
	}
	return w
}

type reservingWriter struct{ file *os.File }

func (w reservingWriter) Write(b []byte) (int, error) {
	if len(b) >= minReserved {
		w.reserve(len(b))
	}
	return w.file.Write(b)
}

// reserve is only a hint: the file keeps its size, and the write reports a full disk.
func (w reservingWriter) reserve(size int) {
	position, err := w.file.Seek(0, io.SeekCurrent)
	if err != nil {
		return
	}
	conn, err := w.file.SyscallConn()
	if err != nil {
		return
	}
	_ = conn.Control(func(fd uintptr) {
		var system unix.Statfs_t
		if unix.Fstatfs(int(fd), &system) == nil && system.Type == unix.EXT4_SUPER_MAGIC {
			_ = unix.Fallocate(int(fd), unix.FALLOC_FL_KEEP_SIZE, position, int64(size))
		}
	})
}
