package lab

import (
	"net"
	"os/exec"
	"strings"
	"testing"
)

// eximAnswers are those to Debian's questions. Exim will not relay to an address
// that it listens on, so it leaves 127.0.0.1 to its next hop.
const eximAnswers = `dc_eximconfig_configtype='smarthost'
dc_other_hostnames=''
dc_local_interfaces='127.0.0.2'
dc_relay_nets='127.0.0.0/8'
dc_smarthost='HOP'
dc_use_split_config='true'
dc_minimaldns='true'
dc_localdelivery='mail_spool'
CFILEMODE='644'
`

const runExim = `account Debian-exim /var/spool/exim4
install -d -o Debian-exim -g Debian-exim /var/spool/exim4 /var/log/exim4 /run/exim4
mkdir /var/lib/exim4
update-exim4.conf
exec exim4 -bdf`

// StartExim runs Exim with Debian's split configuration and these further files.
// It relays all mail to nextHop, a host:port. The script edit runs before it starts.
func StartExim(t testing.TB, nextHop, edit string, files Files) *Unpacked {
	t.Helper()
	answers := strings.Replace(eximAnswers, "HOP", strings.Replace(nextHop, ":", "::", 1), 1)
	return startUnpacked(t, "exim", "127.0.0.2:25", edit+"\n"+runExim, Files{"/etc/exim4/update-exim4.conf.conf": answers}, files)
}

const runOpenSMTPD = `mkdir -p /var/lib/opensmtpd/empty
account opensmtpd /var/lib/opensmtpd/empty
account opensmtpq /var/lib/opensmtpd/empty
exec smtpd -d`

// StartOpenSMTPD runs OpenSMTPD with these actions and rules.
func StartOpenSMTPD(t testing.TB, rules string) *Unpacked {
	t.Helper()
	return startUnpacked(t, "opensmtpd", "127.0.0.3:25", runOpenSMTPD, Files{"/etc/smtpd.conf": "listen on 127.0.0.3\n" + rules})
}

const cyrusSettings = `configdirectory: DIR/conf
partition-default: DIR/mail
sievedir: DIR/sieve
servername: lab.test
virtdomains: userid
autocreate_post: yes
autocreate_quota: 0
duplicatesuppression: no
reject8bit: yes
`

const cyrusServices = `START {
  recover cmd="/usr/lib/cyrus/bin/ctl_cyrusdb -C DIR/imapd.conf -r"
}
SERVICES {
  lmtp cmd="/usr/lib/cyrus/bin/lmtpd -a -C DIR/imapd.conf" listen="ADDRESS"
}
`

// StartCyrus runs Debian's Cyrus, and returns the host:port of its LMTP. It
// refuses an 8-bit header, where by default it would overwrite the octets.
func StartCyrus(t testing.TB) string {
	t.Helper()
	master := Require(t, "/usr/lib/cyrus/bin/master", "cyrus-common")
	dir, address := SmallDisk(t, 1<<28), FreeAddress(t)
	fill := strings.NewReplacer("DIR", dir, "ADDRESS", address).Replace
	settings, services := WriteFile(t, dir, "imapd.conf", fill(cyrusSettings)), WriteFile(t, dir, "cyrus.conf", fill(cyrusServices))
	makeFolders(t, dir, "cyrus", "conf", "conf/db", "conf/proc", "conf/socket", "mail", "sieve")
	Start(t, exec.Command(master, "-C", settings, "-M", services, "-p", dir+"/pid")).AwaitListening(t, address)
	return address
}

const amavisSettings = `$daemon_user = $daemon_group = 'amavis';
$mydomain = $myhostname = 'lab.test';
$MYHOME = 'DIR/home';
$TEMPBASE = "$MYHOME/tmp";
$pid_file = "$MYHOME/pid";
$logfile = "$MYHOME/log";
$inet_socket_bind = '127.0.0.1';
$inet_socket_port = PORT;
$max_servers = 1;
$max_requests = 10000;
$enable_db = $enable_dkim_verification = $enable_dkim_signing = 0;
$bypass_decode_parts = 1;
@bypass_virus_checks_maps = @bypass_spam_checks_maps = @bypass_banned_checks_maps = (1);
$bad_header_quarantine_method = $clean_quarantine_method = $notify_method = $forward_method = undef;
$final_destiny_by_ccat{+CC_CLEAN} = D_DISCARD;
$final_destiny_by_ccat{CC_BADH . $_} = D_REJECT for '', map { ",$_" } 1 .. 8;
1;
`

// StartAmavis runs Debian's Amavis, and returns its host:port. It refuses what
// by default it would mark as BAD HEADER, and discards the rest.
func StartAmavis(t testing.TB) string {
	t.Helper()
	amavisd := Require(t, "amavisd", "amavisd-new")
	dir, address := TempDir(t), FreeAddress(t)
	_, port, err := net.SplitHostPort(address)
	must(t, err)
	settings := WriteFile(t, dir, "amavis.conf", strings.NewReplacer("DIR", dir, "PORT", port).Replace(amavisSettings))
	makeFolders(t, dir, "amavis", "home", "home/tmp", "home/db")
	Start(t, exec.Command(amavisd, "-c", settings, "foreground")).AwaitListening(t, address)
	return address
}

func makeFolders(t testing.TB, dir, owner string, names ...string) {
	install := exec.Command("install", append([]string{"-d", "-o", owner}, names...)...)
	install.Dir = dir
	run(t, install)
}
