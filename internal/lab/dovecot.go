package lab

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// DovecotPassword is the password of every user.
const DovecotPassword = "correct-horse-battery"

// Dovecot is a running Dovecot that delivers into Maildirs.
type Dovecot struct {
	*Process
	// LMTPSocket and AuthSocket are paths. The latter suits smtpd_sasl_path.
	LMTPSocket, AuthSocket string
	dir                    string
}

const dovecotConf = `base_dir = DIR/run
state_dir = DIR/state
log_path = /dev/stderr
protocols = lmtp
ssl = no
hostname = store.lab.test
auth_mechanisms = plain login
mail_location = maildir:DIR/mail/%u
mail_fsync = never
passdb {
  driver = passwd-file
  args = DIR/users
}
userdb {
  driver = passwd-file
  args = DIR/users
  default_fields = uid=nobody gid=nogroup home=DIR/mail/%u
}
service auth {
  unix_listener sasl {
    mode = 0666
  }
}
`

// StartDovecot runs Debian's Dovecot for users named by their whole addresses,
// with further lines for dovecot.conf.
func StartDovecot(t testing.TB, more string, users ...string) *Dovecot {
	t.Helper()
	Require(t, "/usr/lib/dovecot/lmtp", "dovecot-lmtpd")
	dir := TempDir(t)
	d := &Dovecot{LMTPSocket: filepath.Join(dir, "run/lmtp"), AuthSocket: filepath.Join(dir, "run/sasl"), dir: dir}
	var passwd strings.Builder
	for _, user := range users {
		passwd.WriteString(user + ":{PLAIN}" + DovecotPassword + "::::::\n")
	}
	WriteFile(t, dir, "users", passwd.String())
	must(t, os.Mkdir(filepath.Join(dir, "mail"), 0o755))
	must(t, os.Chmod(filepath.Join(dir, "mail"), 0o777))
	conf := WriteFile(t, dir, "dovecot.conf", strings.ReplaceAll(dovecotConf, "DIR", dir)+more)
	d.Process = Start(t, exec.Command(Require(t, "dovecot", "dovecot-core"), "-F", "-c", conf))
	d.AwaitListening(t, "unix:"+d.LMTPSocket)
	return d
}

// Block makes each delivery to a user fail after DATA, until Unblock is called.
func (d *Dovecot) Block(t testing.TB, user string) (unblock func()) {
	t.Helper()
	path := WriteFile(t, filepath.Join(d.dir, "mail"), user, "a file where the Maildir should be")
	return func() { must(t, os.Remove(path)) }
}

// Inbox returns a user's messages, with CRLF line ends.
func (d *Dovecot) Inbox(t testing.TB, user string) []Delivery {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(d.dir, "mail", user, "new", "*"))
	must(t, err)
	var messages []Delivery
	for _, path := range paths {
		content, err := os.ReadFile(path)
		must(t, err)
		messages = append(messages, Delivery{Data: []byte(CRLF(string(content)))})
	}
	return messages
}
