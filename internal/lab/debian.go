package lab

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// debianAnswers are what Debian's installer adds to main.cf for an "Internet
// Site", and then what a private queue without the DNS needs.
const debianAnswers = `
myhostname = mx.lab.test
mydestination = $myhostname, localhost
mynetworks = 127.0.0.0/8
mailbox_size_limit = 0
recipient_delimiter = +
smtpd_relay_restrictions = permit_mynetworks permit_sasl_authenticated defer_unauth_destination
smtpd_tls_security_level = may
smtpd_tls_cert_file = CERT
smtpd_tls_key_file = KEY
smtp_tls_security_level = may

queue_directory = DIR/spool
data_directory = DIR/data
maillog_file = DIR/maillog
maillog_file_prefixes = DIR
alias_maps =
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
smtp_dns_support_level = disabled
smtpd_peername_lookup = no
in_flow_delay = 0
`

// PostfixEdit is a change to Postfix's configuration, as an operator makes it.
type PostfixEdit struct {
	// Main and Master are added to the ends of main.cf and master.cf.
	Main, Master string
	// Shell is run afterwards. Its postconf works on the private configuration.
	Shell string
}

// StartDebianPostfix runs Postfix with the files that Debian ships, after some
// edits. It listens on port 25, so call Isolate first.
func StartDebianPostfix(t testing.TB, edits ...PostfixEdit) *Postfix {
	t.Helper()
	Require(t, postfixMaster, "postfix")
	dir := SmallDisk(t, 1<<30) // Postfix syncs each message, which is slow on a real disk.
	p := &Postfix{Address: "127.0.0.1:25", ConfigDir: filepath.Join(dir, "etc"), dir: dir}
	p.makeQueue(t)
	snakeOil := NewCertificate(t, "mx.lab.test")
	shipped := PostfixEdit{
		Main: readFile(t, "/usr/share/postfix/main.cf.debian") +
			strings.NewReplacer("DIR", dir, "CERT", snakeOil.CertFile, "KEY", snakeOil.KeyFile).Replace(debianAnswers),
		Master: readFile(t, "/usr/share/postfix/master.cf.dist"),
		Shell:  "postconf -F '*/*/chroot = n'",
	}
	var main, master string
	for _, edit := range append([]PostfixEdit{shipped}, edits...) {
		p.configure(t, main+edit.Main+"\n", master+edit.Master+"\n")
		p.runShell(t, edit.Shell)
		main, master = readFile(t, filepath.Join(p.ConfigDir, "main.cf")), readFile(t, filepath.Join(p.ConfigDir, "master.cf"))
	}
	p.start(t)
	p.AwaitLog(t, "daemon started") // By then every service listens.
	return p
}

// shellPrelude ages the files, since Postfix waits while a time stamp is fresh.
// It also drops overridden settings: postlogd can block on its own warnings about them.
const shellPrelude = `cd "$MAIL_CONFIG"
age() { touch -d '1 minute ago' *.cf; }
postconf() { /usr/sbin/postconf "$@" && age; }
postconf -n >settings
mv settings main.cf
age
`

func (p *Postfix) runShell(t testing.TB, script string) {
	shell := exec.Command("sh", "-ec", shellPrelude+script)
	shell.Env = append(os.Environ(), "MAIL_CONFIG="+p.ConfigDir)
	run(t, shell)
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}
