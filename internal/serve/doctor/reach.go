package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/mimemend/mimemend/config"
)

func isAbsolute(name string) bool {
	return strings.HasPrefix(name, "unix:/") || strings.HasPrefix(name, "local:/")
}

// sees returns the socket that a service gets to by a name, from outside its chroot.
func (s *service) sees(name string, address config.Address) config.Address {
	if s.isChrooted && isAbsolute(name) {
		address.Addr = filepath.Join(s.get("queue_directory"), address.Addr)
	}
	return address
}

// checkChroot reports whether a listener is in sight of a service. Rename gives
// the step by which the service would name it otherwise.
func (s *site) checkChroot(caller *service, name string, l *config.Listener, rename func(string) step) bool {
	named := s.postfix.socket(name, "")
	seen := caller.sees(name, named)
	if _, err := os.Stat(seen.Addr); seen == named || err == nil || reaches(seen, l.Address) {
		return true
	}
	text := fmt.Sprintf("The service %s runs chrooted in %s, where %s is out of sight.", caller.id(), caller.get("queue_directory"), named.Addr)
	if relative := s.postfix.spell(named); !isAbsolute(relative) {
		s.fault(text, rename(relative))
	} else {
		s.fault(text+" Use TCP, move the socket under that folder, or lift the chroot.", s.postfix.postconf("-F", caller.id()+"/chroot=n"))
	}
	return false
}

// checkListening finds out whether Postfix gets an answer from a listener.
func (s *site) checkListening(address config.Address, l *config.Listener) {
	if address.Network == "tcp" && address.IsLocal() && !s.checkAllow(address, l) {
		return
	}
	err := s.probe(address, l.Protocol == config.Milter)
	switch {
	case errors.Is(err, fs.ErrPermission):
		s.note(fmt.Sprintf("Only root could check %s: %v.", address, err))
	case err != nil:
		s.fault(fmt.Sprintf("mimemend does not answer at %s (%v), so mail waits.", address, err), command("systemctl", "restart", "mimemend"))
	case address.Network == "unix":
		s.checkPermissions(address.Addr, l)
	}
}

// checkAllow reports whether a listener serves a Postfix that comes by loopback.
func (s *site) checkAllow(address config.Address, l *config.Listener) bool {
	source := netip.MustParseAddr("127.0.0.1")
	if strings.Contains(address.Host(), ":") {
		source = netip.IPv6Loopback()
	}
	var networks []string
	for _, network := range l.Allow {
		networks = append(networks, strconv.Quote(network.String()))
	}
	cure := inListener(l, "allow = ["+strings.Join(append(networks, strconv.Quote(source.String())), ", ")+"]")
	if !l.Allows(source) {
		s.fault(fmt.Sprintf("The listener %q does not allow %s, from which Postfix connects.", l.Name, source), cure)
		return false
	}
	if len(l.Allow) == 0 && !l.Address.IsLocal() {
		s.note(fmt.Sprintf("The milter at %s serves anyone who can reach it, and its protocol has no login.", l.Address), cure)
	}
	return true
}

func (s *site) checkOtherMilter(m milter) {
	if m.address.Network != "tcp" {
		return
	}
	if err := s.probe(m.address, false); err != nil {
		s.note(fmt.Sprintf("Another milter, %s, does not answer (%v). If it is meant to be mimemend, its address is wrong.", m.words[0], err))
	}
}

// The bits of a file's mode, for others.
const mayWrite, mayEnter fs.FileMode = 2, 1

// checkPermissions goes by owner, group and mode. It does not read access lists.
func (s *site) checkPermissions(path string, l *config.Listener) {
	account, err := user.Lookup(s.postfix.main["mail_owner"])
	if err != nil {
		return // Then Postfix does not run on this machine.
	}
	if isDenied(account, path, mayWrite) {
		s.fault(fmt.Sprintf("The user %s may not write to %s. Open it to all, as a port on loopback is, or give it that user's group. "+
			"A socket unit has SocketMode= and SocketGroup= for that.", account.Username, path), inListener(l, `socket_mode = "0666"`))
	}
	for dir := filepath.Dir(path); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if isDenied(account, dir, mayEnter) {
			s.fault(fmt.Sprintf("The user %s may not enter %s, on the way to mimemend's socket.", account.Username, dir), command("chmod", "go+x", dir))
		}
	}
}

func isDenied(account *user.User, path string, right fs.FileMode) bool {
	info, err := os.Stat(path)
	if err != nil {
		return false
	}
	owner := info.Sys().(*syscall.Stat_t)
	groups, _ := account.GroupIds() // Its own group still counts.
	if fmt.Sprint(owner.Uid) == account.Uid {
		right <<= 6
	} else if slices.Contains(append(groups, account.Gid), fmt.Sprint(owner.Gid)) {
		right <<= 3
	}
	return info.Mode()&right == 0
}

// isInMemory reports whether a folder is on a tmpfs, where Linux tells.
func isInMemory(dir string) bool {
	mounts, _ := os.ReadFile("/proc/self/mounts")
	closest, kind := "", ""
	for line := range strings.Lines(string(mounts)) {
		columns := strings.Fields(line)
		if len(columns) > 2 && len(columns[1]) >= len(closest) && strings.HasPrefix(realPath(dir)+"/", strings.TrimSuffix(columns[1], "/")+"/") {
			closest, kind = columns[1], columns[2]
		}
	}
	return kind == "tmpfs"
}
