package lab

import (
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// PostfixOptions configure a private Postfix.
type PostfixOptions struct {
	// NextHop is the host:port to which all mail is relayed. It may be empty
	// if Main routes the mail.
	NextHop string
	// Milter, if set, is the host:port or unix:PATH of its one milter.
	Milter string
	// Main holds "name = value" lines for main.cf, which override the defaults.
	Main []string
	// Master holds further lines for master.cf.
	Master []string
	// SMTPDArgs follow the smtpd command, such as "-o smtpd_proxy_filter=...".
	SMTPDArgs string
	// Dir, if set, is an empty folder for the queue and the log, as on a SmallDisk.
	Dir string
}

// Postfix is a running Postfix.
type Postfix struct {
	// Address is its SMTP port.
	Address string
	// ConfigDir is what its commands take after -c.
	ConfigDir string
	dir       string
}

const postfixMaster = "/usr/lib/postfix/sbin/master"

const postfixMain = `compatibility_level = 3.6
queue_directory = DIR/spool
data_directory = DIR/data
maillog_file = DIR/maillog
maillog_file_prefixes = DIR
myhostname = mx.lab.test
mydestination =
alias_maps =
alias_database =
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mynetworks = 127.0.0.0/8
smtp_dns_support_level = disabled
smtpd_peername_lookup = no
local_header_rewrite_clients =
message_size_limit = 0
mailbox_size_limit = 0
in_flow_delay = 0
milter_default_action = tempfail
default_transport = error:the test names no next hop`

const postfixServices = `pickup   unix       n - n 60  1 pickup
cleanup  unix       n - n -   0 cleanup
qmgr     unix       n - n 300 1 qmgr
tlsmgr   unix       - - n 1000? 1 tlsmgr
rewrite  unix       - - n -   - trivial-rewrite
bounce   unix       - - n -   0 bounce
defer    unix       - - n -   0 bounce
trace    unix       - - n -   0 bounce
flush    unix       n - n -   0 flush
proxymap unix       - - n -   - proxymap
smtp     unix       - - n -   - smtp
lmtp     unix       - - n -   - lmtp
showq    unix       n - n -   - showq
error    unix       - - n -   - error
retry    unix       - - n -   - error
discard  unix       - - n -   - discard
anvil    unix       - - n -   1 anvil
scache   unix       - - n -   1 scache
postlog  unix-dgram n - n -   1 postlogd
`

// StartPostfix runs Debian's Postfix with a queue and a configuration of its own.
func StartPostfix(t testing.TB, options PostfixOptions) *Postfix {
	t.Helper()
	Require(t, postfixMaster, "postfix")
	dir := options.Dir
	if dir == "" {
		dir = TempDir(t)
	}
	p := &Postfix{Address: FreeAddress(t), ConfigDir: filepath.Join(dir, "etc"), dir: dir}
	p.makeQueue(t)
	services := fmt.Sprintf("%s inet n - n - - smtpd %s\n%s%s\n", p.Address, options.SMTPDArgs, postfixServices, strings.Join(options.Master, "\n"))
	p.configure(t, p.mainCF(t, options), services)
	p.start(t)
	return p
}

func (p *Postfix) configure(t testing.TB, main, master string) {
	for name, content := range map[string]string{"main.cf": main, "master.cf": master} {
		// Postfix waits for a configuration file whose time stamp is fresh.
		past := time.Now().Add(-time.Minute)
		must(t, os.Chtimes(WriteFile(t, p.ConfigDir, name, content), past, past))
	}
}

func (p *Postfix) start(t testing.TB) {
	t.Helper()
	t.Cleanup(func() { showOnFailure(t, "Postfix", p.Log()) })
	Start(t, exec.Command(postfixMaster, "-c", p.ConfigDir, "-d")).AwaitListening(t, p.Address)
}

func (p *Postfix) mainCF(t testing.TB, options PostfixOptions) string {
	lines := strings.Split(strings.ReplaceAll(postfixMain, "DIR", p.dir), "\n")
	if options.NextHop != "" {
		host, port, err := net.SplitHostPort(options.NextHop)
		must(t, err)
		lines = append(lines, "default_transport = smtp", fmt.Sprintf("relayhost = [%s]:%s", host, port))
	}
	if network, _ := splitAddress(options.Milter); network == "unix" {
		lines = append(lines, "smtpd_milters = "+options.Milter)
	} else if options.Milter != "" {
		lines = append(lines, "smtpd_milters = inet:"+options.Milter)
	}
	// Postfix warns of a name that is set twice.
	settings := map[string]string{}
	for _, line := range append(lines, options.Main...) {
		name, _, _ := strings.Cut(line, "=")
		settings[strings.TrimSpace(name)] = line
	}
	var text strings.Builder
	for _, line := range settings {
		text.WriteString(line + "\n")
	}
	return text.String()
}

// makeQueue does what "postfix start" would, without its seconds of checking.
func (p *Postfix) makeQueue(t testing.TB) {
	owner, err := user.Lookup("postfix")
	must(t, err)
	uid, err := strconv.Atoi(owner.Uid)
	must(t, err)
	must(t, os.MkdirAll(filepath.Join(p.dir, "spool", "pid"), 0o755))
	for name := range strings.FieldsSeq("../data active bounce corrupt defer deferred flush hold incoming maildrop private public saved trace") {
		dir := filepath.Join(p.dir, "spool", name)
		must(t, os.Mkdir(dir, 0o755))
		must(t, os.Chown(dir, uid, -1))
	}
}

// Log returns the mail log so far.
func (p *Postfix) Log() string {
	log, _ := os.ReadFile(filepath.Join(p.dir, "maillog")) // Missing until the first line.
	return string(log)
}

// AwaitLog returns the first line of the mail log that holds every one of the texts.
func (p *Postfix) AwaitLog(t testing.TB, texts ...string) string {
	t.Helper()
	return awaitLine(t, p.Log, texts)
}

// Flush makes Postfix try its deferred mail now.
func (p *Postfix) Flush(t testing.TB) {
	t.Helper()
	run(t, exec.Command("/usr/sbin/postqueue", "-c", p.ConfigDir, "-f"))
}

// Submit hands a message to the sendmail command, with these arguments.
func (p *Postfix) Submit(t testing.TB, message string, args ...string) {
	t.Helper()
	sendmail := exec.Command("/usr/sbin/sendmail", append([]string{"-C", p.ConfigDir, "-i"}, args...)...)
	sendmail.Stdin = strings.NewReader(strings.ReplaceAll(message, "\r\n", "\n"))
	run(t, sendmail)
}

// Settle waits until every message has left the queue or has been deferred.
func (p *Postfix) Settle(t testing.TB) {
	t.Helper()
	settle(t, "Postfix", func() bool { return p.count("maildrop", "incoming", "active") > 0 })
}

// Queued returns the number of messages in the queue. One that is just moving
// between two of its folders may be missed.
func (p *Postfix) Queued() int { return p.count("incoming", "active", "deferred", "hold") }

func (p *Postfix) count(queues ...string) (n int) {
	for _, name := range queues {
		_ = filepath.WalkDir(filepath.Join(p.dir, "spool", name), func(_ string, entry fs.DirEntry, err error) error {
			if err == nil && entry.Type().IsRegular() {
				n++
			}
			return nil
		})
	}
	return n
}
