package lab

import (
	"fmt"
	"strings"
	"testing"
)

const runRspamd = `install -d -o nobody /var/lib/rspamd /var/log/rspamd /run/rspamd
exec rspamd --no-fork --user nobody --group nogroup`

// rspamdOptions spare it the work of compiling its patterns, and the wait for a DNS that is not there.
const rspamdOptions = `disable_hyperscan = true;
url_tld = "/etc/rspamd/suffixes";
task_timeout = 80s;
dns {
  timeout = 0.01s;
  retransmits = 1;
  fake_records = [%s];
}
`

// StartRspamd runs Rspamd with Debian's configuration, as a milter. It signs the
// mail of loopback clients with the key own, and knows the published keys without
// the DNS. Its Authentication-Results field gives its verdict on other mail.
func StartRspamd(t testing.TB, own DKIMKey, published ...DKIMKey) *Unpacked {
	t.Helper()
	var records strings.Builder
	for _, key := range published {
		fmt.Fprintf(&records, "{name = %q; type = txt; replies = [%q];},", key.dnsName(), key.record)
	}
	const local = "/etc/rspamd/local.d/"
	files := Files{
		"/etc/rspamd/suffixes":          "com\nnet\norg\nexample\ntest\n",
		"/etc/rspamd/rspamd.conf.local": "worker \"hs_helper\" { enabled = false; }\nlang_detection { languages_enable = [en]; }\n",
		"/etc/rspamd/dkim.key":          readFile(t, own.File),
		local + "dkim_signing.conf":     fmt.Sprintf("path = \"/etc/rspamd/dkim.key\";\nselector = %q;\n", own.Selector),
		local + "milter_headers.conf":   "use = [\"authentication-results\"];\n",
		local + "options.inc":           fmt.Sprintf(rspamdOptions, records.String()),
		local + "worker-normal.inc":     "count = 1;\n",
		local + "worker-controller.inc": "enabled = false;\n",
	}
	for _, needsNetwork := range []string{"rbl", "fuzzy_check", "asn"} {
		files[local+needsNetwork+".conf"] = "enabled = false;\n"
	}
	rspamd := startUnpacked(t, "rspamd", "127.0.0.1:11332", runRspamd, files)
	rspamd.AwaitListening(t, "127.0.0.1:11333")
	return rspamd
}
