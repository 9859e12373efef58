package lab

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// unpackedRoot is where the script unpack-receivers puts Debian's packages.
const unpackedRoot = "/var/cache/mimemend-lab/receivers"

// Files holds the contents of files under /etc, by their whole paths.
type Files map[string]string

// Unpacked is a server that is not installed. It has mounts of its own, in which
// its package's files and mimemend stand where Debian installs them. Its
// ports are fixed and it looks names up, so call Isolate first.
type Unpacked struct {
	*Process
	// Address is its SMTP or milter port.
	Address string
	dir     string
}

const mountUnpacked = `for top in etc usr; do
  mkdir -p "$DIR/$top" "$DIR/work/$top"
  mount -t overlay overlay -o "lowerdir=$PACKAGE/$top:/$top,upperdir=$DIR/$top,workdir=$DIR/work/$top" "/$top"
done
for place in /run /var/lib /var/log /var/spool; do
  mkdir -p "$DIR$place"
  mount --bind "$DIR$place" "$place"
done
ln -sf "$MIMEMEND" /usr/bin/mimemend
account() { id "$1" >/dev/null 2>&1 || useradd --system --user-group --home-dir "$2" "$1"; }
`

// startUnpacked writes the files, and runs a script that ends in the server.
func startUnpacked(t testing.TB, name, address, script string, files ...Files) *Unpacked {
	t.Helper()
	unshare, root := Require(t, "unshare", "util-linux"), filepath.Join(unpackedRoot, name)
	if _, err := os.Stat(root); err != nil {
		Unavailable(t, "%s is missing: run internal/lab/unpack-receivers as root", name)
	}
	u := &Unpacked{Address: address, dir: SmallDisk(t, 1<<28)}
	all := Files{
		"/etc/hosts":       "127.0.0.1 localhost\n127.0.1.1 mx.lab.test mx\n",
		"/etc/mailname":    "mx.lab.test\n",
		"/etc/aliases":     "postmaster: root\n",
		"/etc/resolv.conf": "nameserver 127.0.0.1\n",
	}
	for _, more := range files {
		maps.Copy(all, more)
	}
	for path, content := range all {
		WriteFile(t, u.dir, path, content)
	}
	cmd := exec.Command(unshare, "--mount", "sh", "-ec", mountUnpacked+script)
	cmd.Env = append(os.Environ(), "DIR="+u.dir, "PACKAGE="+root, "MIMEMEND="+Program(t), "PATH=/usr/sbin:/usr/bin:/sbin:/bin")
	t.Cleanup(func() { showOnFailure(t, name, u.Log()) })
	u.Process = Start(t, cmd)
	u.AwaitListening(t, address)
	return u
}

// Shell runs a script among the server's files, with this standard input.
func (u *Unpacked) Shell(t testing.TB, script, input string) {
	t.Helper()
	cmd := exec.Command(Require(t, "nsenter", "util-linux"), "--mount", "--target", strconv.Itoa(u.PID()), "sh", "-ec", script)
	cmd.Stdin = strings.NewReader(input)
	run(t, cmd)
}

// Log returns what the server has written under /var/log so far.
func (u *Unpacked) Log() string {
	var log strings.Builder
	paths, _ := filepath.Glob(filepath.Join(u.dir, "var/log/*/*log")) // The pattern is well formed.
	for _, path := range paths {
		content, _ := os.ReadFile(path) // It may have just gone.
		log.Write(content)
	}
	return log.String()
}

// AwaitLog returns the first line of the log that holds every one of the texts.
func (u *Unpacked) AwaitLog(t testing.TB, texts ...string) string {
	t.Helper()
	return awaitLine(t, u.Log, texts)
}
