package netserve

import (
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func TestOnlyAStaleSocketIsReplaced(t *testing.T) {
	dir := lab.TempDir(t)
	path := filepath.Join(dir, "socket")
	first, err := Listen("unix", path, SocketFile{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Listen("unix", path, SocketFile{}); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Fatalf("over a live socket: %v", err)
	}
	first.(*net.UnixListener).SetUnlinkOnClose(false) // as after SIGKILL
	first.Close()
	second, err := Listen("unix", path, SocketFile{})
	if err != nil {
		t.Fatalf("over a stale socket: %v", err)
	}
	second.Close()

	file := lab.WriteFile(t, dir, "file", "precious")
	_, err = Listen("unix", file, SocketFile{})
	if content, _ := os.ReadFile(file); err == nil || string(content) != "precious" {
		t.Errorf("over a file: %v, leaving %q", err, content)
	}
}

func TestSocketOwnerGroupAndMode(t *testing.T) {
	if os.Geteuid() != 0 {
		lab.Unavailable(t, "giving a socket away needs root")
	}
	path := filepath.Join(lab.TempDir(t), "socket")
	for _, file := range []SocketFile{{"daemon", "4242", 0o660}, {"1", "4242", 0o606}} {
		l, err := Listen("unix", path, file)
		if err != nil {
			t.Fatal(err)
		}
		info, err := os.Stat(path)
		if err != nil {
			t.Fatal(err)
		}
		if stat := info.Sys().(*syscall.Stat_t); stat.Uid != 1 || stat.Gid != 4242 || info.Mode() != fs.ModeSocket|file.Mode {
			t.Errorf("%+v: got %d:%d %v", file, stat.Uid, stat.Gid, info.Mode())
		}
		l.Close()
	}
	if _, err := Listen("unix", path, SocketFile{Group: "no-such-group"}); err == nil || !strings.Contains(err.Error(), "no-such-group") {
		t.Errorf("an unknown group: %v", err)
	}
}
