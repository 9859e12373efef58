package netserve

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/user"
	"strconv"
	"syscall"
	"time"
)

// SocketFile sets who may use a Unix socket. Owner and Group are names or
// numbers. What is empty or zero stays as the process would create it.
type SocketFile struct {
	Owner, Group string
	Mode         fs.FileMode
}

// Listen listens on a "tcp" or "unix" address. A socket file that nothing
// listens on is replaced; a live one, or any other file, is an error.
func Listen(network, address string, file SocketFile) (net.Listener, error) {
	if network != "unix" {
		return net.Listen(network, address)
	}
	uid, gid, err := file.ids()
	if err != nil {
		return nil, fmt.Errorf("socket %s: %w", address, err)
	}
	if err := removeStale(address); err != nil {
		return nil, err
	}
	listener, err := listenUnix(address, file.Mode)
	if err != nil {
		return nil, err
	}
	if uid != -1 || gid != -1 {
		err = os.Lchown(address, uid, gid)
	}
	if err == nil && file.Mode != 0 {
		err = os.Chmod(address, file.Mode)
	}
	if err != nil {
		listener.Close()
		return nil, err
	}
	return listener, nil
}

func removeStale(path string) error {
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists and is not a socket", path)
	}
	conn, err := net.DialTimeout("unix", path, time.Second)
	switch {
	case err == nil:
		conn.Close()
		return fmt.Errorf("%s is in use: another process listens on it", path)
	case errors.Is(err, syscall.ECONNREFUSED):
		return os.Remove(path)
	}
	// A full backlog or a lack of permission proves nothing dead.
	return fmt.Errorf("%s may be in use: %w", path, err)
}

// ids returns -1 for what is to stay, as chown takes it.
func (f SocketFile) ids() (uid, gid int, err error) {
	uid, err = numericID(f.Owner, func(name string) (string, error) {
		u, err := user.Lookup(name)
		if err != nil {
			return "", err
		}
		return u.Uid, nil
	})
	if err != nil {
		return 0, 0, err
	}
	gid, err = numericID(f.Group, func(name string) (string, error) {
		g, err := user.LookupGroup(name)
		if err != nil {
			return "", err
		}
		return g.Gid, nil
	})
	return uid, gid, err
}

func numericID(name string, lookUp func(string) (string, error)) (int, error) {
	if name == "" {
		return -1, nil
	}
	if id, err := strconv.Atoi(name); err == nil && id >= 0 {
		return id, nil
	}
	id, err := lookUp(name)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(id)
}

// listenUnix keeps a socket that is to get a mode closed to others until it
// has it. Linux gives the file the mode of the unbound socket; where fchmod
// fails, the umask decides for that moment.
func listenUnix(path string, mode fs.FileMode) (net.Listener, error) {
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		if mode == 0 {
			return nil
		}
		return raw.Control(func(fd uintptr) { _ = syscall.Fchmod(int(fd), 0o600) })
	}}
	return config.Listen(context.Background(), "unix", path)
}
