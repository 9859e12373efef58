package lab

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// sendmailRoot is where the script unpack-sendmail puts Debian's packages.
const sendmailRoot = "/var/cache/mimemend-lab/sendmail"

// SendmailOptions configure a private Sendmail.
type SendmailOptions struct {
	// NextHop is the host:port of the smart host.
	NextHop string
	// Milter, if set, is the host:port or unix:PATH of its one milter.
	Milter string
	// MC holds further lines for sendmail.mc.
	MC []string
}

// Sendmail is a running Sendmail.
type Sendmail struct {
	// Address is its SMTP port.
	Address string
	queue   string
}

// sendmailMC writes m4's opening quote as "<".
const sendmailMC = `OSTYPE(<linux')
define(<confDOMAIN_NAME', <mx.lab.test')
define(<QUEUE_DIR', <{dir}/queue')
define(<confPID_FILE', <{dir}/pid')
define(<confSERVICE_SWITCH_FILE', <{dir}/service.switch')
define(<STATUS_FILE', <')
define(<ALIAS_FILE', <')
define(<confDONT_PROBE_INTERFACES', <True')
define(<confDONT_BLAME_SENDMAIL', <GroupWritableDirPathSafe,TrustStickyBit')
define(<confDEF_USER_ID', <nobody')
define(<confTO_IDENT', <0')
define(<confQUEUE_LA', <1000')
define(<confREFUSE_LA', <1000')
define(<SMART_HOST', <relay:[{hop host}]')
define(<RELAY_MAILER_ARGS', <TCP $h {hop port}')
FEATURE(<no_default_msa')
FEATURE(<nocanonify')
FEATURE(<accept_unresolvable_domains')
DAEMON_OPTIONS(<Addr=127.0.0.1, Port={port}, Name=MTA')
{more}
MAILER(<smtp')
`

// StartSendmail runs Debian's Sendmail with a queue and a configuration of its own.
func StartSendmail(t testing.TB, options SendmailOptions) *Sendmail {
	t.Helper()
	program := filepath.Join(sendmailRoot, "usr/libexec/sendmail/sendmail")
	if _, err := os.Stat(program); err != nil {
		Unavailable(t, "Sendmail is missing: run internal/lab/unpack-sendmail as root")
	}
	m4, unshare := Require(t, "m4", "m4"), Require(t, "unshare", "util-linux")
	dir, s := TempDir(t), &Sendmail{Address: FreeAddress(t)}
	s.queue = filepath.Join(dir, "queue")
	must(t, os.Mkdir(s.queue, 0o700))
	WriteFile(t, dir, "service.switch", "hosts files\n")

	macros := filepath.Join(sendmailRoot, "usr/share/sendmail/cf")
	expand := exec.Command(m4, "-D_CF_DIR_="+macros+"/", macros+"/m4/cf.m4", "-")
	expand.Stdin = strings.NewReader(s.mc(t, dir, options))
	cf, err := expand.Output()
	must(t, err)

	// Sendmail sleeps a minute when the host's name has no dot, so it gets a name of its own.
	Start(t, exec.Command(unshare, "--uts", "sh", "-c", `hostname mx.lab.test && exec "$@"`, "-",
		program, "-C", WriteFile(t, dir, "sendmail.cf", string(cf)), "-bD")).AwaitListening(t, s.Address)
	return s
}

// Settle waits until every message has left the queue or has been deferred.
func (s *Sendmail) Settle(t testing.TB) {
	t.Helper()
	settle(t, "Sendmail", func() bool {
		paths, err := filepath.Glob(filepath.Join(s.queue, "qf*"))
		must(t, err)
		return slices.ContainsFunc(paths, func(path string) bool {
			control, _ := os.ReadFile(path) // It may have just gone.
			return !strings.Contains(string(control), "\nMDeferred")
		})
	})
}

func (s *Sendmail) mc(t testing.TB, dir string, options SendmailOptions) string {
	hopHost, hopPort, err := net.SplitHostPort(options.NextHop)
	must(t, err)
	_, port, err := net.SplitHostPort(s.Address)
	must(t, err)
	more := strings.Join(options.MC, "\n")
	if socket := options.Milter; socket != "" {
		if host, port, _ := net.SplitHostPort(socket); host != "unix" {
			socket = "inet:" + port + "@" + host
		}
		more += "\nINPUT_MAIL_FILTER(`mimemend', `S=" + socket + ", F=T, T=S:2m;R:2m;E:5m')"
	}
	return strings.NewReplacer("<", "`", "{dir}", dir, "{hop host}", hopHost, "{hop port}", hopPort, "{port}", port, "{more}", more).Replace(sendmailMC)
}
