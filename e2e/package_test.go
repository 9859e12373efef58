package e2e_test

import (
	"bytes"
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// inDisposableRoot runs the script $2 in a copy-on-write view of this machine.
// The view lives in memory and in a mount namespace, and ends with the script.
// Its /run is empty, so the package's scripts cannot reach a running systemd.
const inDisposableRoot = `set -e
mount -t tmpfs none "$1" && cd "$1" && mkdir upper work root
mount -t overlay overlay -o lowerdir=/,upperdir=upper,workdir=work root
mount -t tmpfs none root/run
mount -t tmpfs none root/dev && mknod -m 666 root/dev/null c 1 3
mount -t proc proc root/proc
cp "$3" root/run/mimemend.deb
exec chroot root sh -exc "$2"`

// Minimal images tell dpkg to skip manuals, hence path-include.
const installAndUse = `
install() { dpkg --no-triggers --path-include='/usr/share/*' --install /run/mimemend.deb; }
as_service() { setpriv --reuid=mimemend --regid=mimemend --clear-groups "$@"; }
install
as_service /usr/bin/mimemend version
as_service /usr/bin/mimemend config check --quiet /etc/mimemend/mimemend.toml
printf 'Subject: caf\303\251\n\nHello.\n' | as_service /usr/bin/mimemend fix --config /etc/mimemend/mimemend.toml | grep '^Subject: =?'
zgrep -q 'next.*hop' /usr/share/man/man1/mimemend-serve.1.gz
test -s /usr/share/man/man1/mimemend.1.gz
bash -c '. /usr/share/bash-completion/completions/mimemend && complete -p mimemend'
test -s /usr/share/zsh/vendor-completions/_mimemend
test -s /usr/share/fish/vendor_completions.d/mimemend.fish
complaints=$(systemd-analyze verify --man=no /lib/systemd/system/mimemend.service /lib/systemd/system/mimemend.socket 2>&1)
case $complaints in *mimemend*) exit 1 ;; esac
systemctl enable mimemend.socket mimemend.service

echo '# edited' >>/etc/mimemend/mimemend.toml
install
grep -q '^# edited' /etc/mimemend/mimemend.toml
test -L /etc/systemd/system/sockets.target.wants/mimemend.socket

dpkg --no-triggers --purge mimemend
test ! -e /usr/bin/mimemend
test ! -e /etc/mimemend/mimemend.toml
test ! -L /etc/systemd/system/sockets.target.wants/mimemend.socket`

func outputOfTool(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd.Args[0], err, output)
	}
	return string(output)
}

func TestPackages(t *testing.T) {
	lab.Require(t, "/usr/bin/dpkg", "dpkg")
	lab.Require(t, "/usr/bin/systemd-analyze", "systemd")
	gopath := strings.TrimSpace(outputOfTool(t, exec.Command("go", "env", "GOPATH")))
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin:"+filepath.Join(gopath, "bin"))
	if _, err := exec.LookPath("nfpm"); err != nil {
		lab.Unavailable(t, "needs nfpm: go install github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0")
	}
	t.Setenv("VERSION", "v1.2.3")
	t.Setenv("MAINTAINER", "Packager <packager@packages.test>")
	dist := t.TempDir()
	if progress := outputOfTool(t, exec.Command("../packaging/build", dist)); !strings.Contains(progress, "Compiling mimemend 1.2.3") {
		t.Errorf("the build said only:\n%s", progress)
	}
	built := func(pattern string) string {
		paths, _ := filepath.Glob(filepath.Join(dist, pattern))
		if len(paths) != 1 {
			t.Fatalf("%s matches %q", pattern, paths)
		}
		return paths[0]
	}
	deb, rpm := built("mimemend_1.2.3_*.deb"), built("mimemend-1.2.3-1.*.rpm")

	root := t.TempDir()
	outputOfTool(t, exec.Command("dpkg", "--extract", deb, root))

	t.Run("the manual's links resolve", func(t *testing.T) { expectLinksToResolve(t, root) })
	t.Run("the licences are there", func(t *testing.T) { expectNotices(t, root) })
	t.Run("the units run under systemd", func(t *testing.T) { testUnitsUnderSystemd(t, deb) })

	t.Run("the man page has every key", func(t *testing.T) {
		lab.Require(t, "man", "man-db")
		expectEveryKeyInTheManPage(t, root)
	})

	t.Run("lintian finds no error", func(t *testing.T) {
		outputOfTool(t, exec.Command(lab.Require(t, "lintian", "lintian"), "--allow-root", "--fail-on", "error", deb))
	})

	t.Run("the program is static", func(t *testing.T) {
		program, err := elf.Open(filepath.Join(root, "usr/bin/mimemend"))
		if err != nil {
			t.Fatal(err)
		}
		defer program.Close()
		if program.Section(".interp") != nil {
			t.Error("it needs a dynamic loader")
		}
	})

	t.Run("the rpm lists its files", func(t *testing.T) {
		data, err := os.ReadFile(rpm)
		if err != nil {
			t.Fatal(err)
		}
		// The header is not compressed, and holds names as C strings.
		for _, name := range []string{"/usr/bin/", "/usr/lib/systemd/system/", "mimemend.service", "mimemend.socket", "mimemend.toml", "mimemend.1.gz", "mimemend.toml.5.gz", "third-party.txt", "_mimemend"} {
			if !bytes.Contains(data, []byte(name+"\x00")) {
				t.Errorf("no %s", name)
			}
		}
	})

	t.Run("the deb installs and repairs a message", func(t *testing.T) {
		run := func(script string) *exec.Cmd {
			return exec.Command("unshare", "--mount", "--propagation", "private", "sh", "-c", inDisposableRoot, "-", t.TempDir(), script, deb)
		}
		if output, err := run("true").CombinedOutput(); err != nil {
			lab.Unavailable(t, "needs mount namespaces and overlayfs: %v\n%s", err, output)
		}
		machine := func() string {
			return outputOfTool(t, exec.Command("sh", "-c", "grep -s mimemend /etc/passwd /etc/group /var/lib/dpkg/status /var/log/dpkg.log; true"))
		}
		before := machine()
		if output := outputOfTool(t, run(installAndUse)); !strings.Contains(output, "mimemend 1.2.3 (") {
			t.Errorf("no version in:\n%s", output)
		}
		if after := machine(); after != before {
			t.Errorf("the machine was changed:\n%s", after)
		}
	})
}

func TestPackageByGoInstall(t *testing.T) {
	bin := t.TempDir()
	install := exec.Command("go", "install", "./cmd/mimemend")
	install.Dir, install.Env = "..", append(os.Environ(), "GOBIN="+bin, "CGO_ENABLED=0")
	outputOfTool(t, install)
	if got := outputOfTool(t, exec.Command(filepath.Join(bin, "mimemend"), "version")); !strings.HasPrefix(got, "mimemend ") {
		t.Errorf("version: %q", got)
	}
}
