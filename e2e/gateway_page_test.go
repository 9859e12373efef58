package e2e_test

import (
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/mail"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// pageSetups returns the sections of docs/setups.md by their headings.
func pageSetups(t *testing.T) map[string]string {
	page, err := os.ReadFile("../docs/setups.md")
	if err != nil {
		t.Fatal(err)
	}
	sections := map[string]string{}
	for _, section := range strings.Split(string(page), "\n## ")[1:] {
		heading, text, _ := strings.Cut(section, "\n")
		sections[heading] = text
	}
	return sections
}

// pageSetup is one section of the page, with free ports in place of its own.
type pageSetup struct {
	text  string
	ports map[string]string
}

func newPageSetup(t *testing.T, text string) *pageSetup {
	s := &pageSetup{text: text, ports: map[string]string{}}
	for _, port := range []string{"8899", "10024", "10025", "10026"} {
		_, s.ports[port], _ = net.SplitHostPort(lab.FreeAddress(t))
	}
	return s
}

var (
	pageBlock = regexp.MustCompile("(?s)```\\w+\n(?:#|dnl) (/\\S+)\n(.*?)\n```")
	pagePort  = regexp.MustCompile(`\b(88\d\d|1002\d)\b`)
)

// use puts the test's own host or path in the place of the page's.
func (s *pageSetup) use(t *testing.T, page, own string) {
	t.Helper()
	if !strings.Contains(s.text, page) {
		t.Fatalf("the set-up no longer has %q", page)
	}
	s.text = strings.ReplaceAll(s.text, page, own)
}

func (s *pageSetup) file(name string) string {
	for _, block := range pageBlock.FindAllStringSubmatch(s.text, -1) {
		if path.Base(block[1]) == name {
			return pagePort.ReplaceAllStringFunc(block[2], func(port string) string { return s.ports[port] })
		}
	}
	return ""
}

func (s *pageSetup) daemon(t *testing.T) *lab.Daemon {
	configuration := s.file("mimemend.toml")
	if strings.Contains(configuration, "[[listener]]") {
		return lab.StartDaemon(t, configuration)
	}
	return lab.StartDaemon(t, configuration, "--milter", "127.0.0.1:"+s.ports["8899"])
}

// postfix adds the page's lines to what the options say.
func (s *pageSetup) postfix(t *testing.T, options lab.PostfixOptions) *lab.Postfix {
	if strings.Contains(s.file("main.cf"), "relayhost") { // Without one, no mail may leave the lab.
		options.Main = append(options.Main, "default_transport = smtp")
	}
	options.Main = append(options.Main, strings.Split(s.file("main.cf"), "\n")...)
	for service := range strings.SplitSeq(strings.ReplaceAll(s.file("master.cf"), "\n  ", " "), "\n") {
		if _, args, _ := strings.Cut(service, " smtpd "); strings.HasPrefix(service, "smtp ") {
			options.SMTPDArgs = args
		} else {
			options.Master = append(options.Master, service)
		}
	}
	return lab.StartPostfix(t, options)
}

func (s *pageSetup) sendmail(t *testing.T, nextHop string) *lab.Sendmail {
	return lab.StartSendmail(t, lab.SendmailOptions{NextHop: nextHop, MC: strings.Split(s.file("sendmail.mc"), "\n")})
}

// worldMail is clean, and has UTF-8 in its subject, a name, a file name and its text.
var worldMail = lab.Mail{
	From: "<joerg@example.com> BODY=8BITMIME SMTPUTF8",
	Data: lab.CRLF(`From: Jörg Müller <joerg@example.com>
To: reader@target.test
Subject: Schöne Tage in Köln
Date: Sun, 20 Dec 2026 09:00:00 +0100
Message-ID: <world@example.com>
MIME-Version: 1.0
Content-Type: multipart/mixed; boundary="b"
Content-Transfer-Encoding: 8bit

--b
Content-Type: text/plain; charset=utf-8
Content-Transfer-Encoding: 8bit

Anbei der Plan für morgen, wie besprochen.
--b
Content-Type: text/plain; charset=us-ascii
Content-Disposition: attachment; filename="Pläne.txt"

.one
--b--
`),
}

func worldMailTo(recipients ...string) lab.Mail {
	message := worldMail
	message.To = recipients
	return message
}

// undeclaredWorldMail is for servers that do not offer SMTPUTF8.
var undeclaredWorldMail = lab.Mail{From: "<joerg@example.com> BODY=8BITMIME", Data: worldMail.Data}

func isSevenBit(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > 127 })
}

// expectWorldMail reads a downgraded worldMail with the standard library, as a
// mail program without UTF-8 headers would.
func expectWorldMail(t *testing.T, got lab.Delivery) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("%v, in:\n%s", err, got.Data)
		}
	}
	message, err := mail.ReadMessage(strings.NewReader(string(got.Data)))
	check(err)
	from, err := mail.ParseAddress(message.Header.Get("From"))
	check(err)
	subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	check(err)
	read, headers := []string{from.Name, from.Address, subject}, got.Header()
	parts := multipart.NewReader(message.Body, "b")
	for range 2 {
		part, err := parts.NextPart()
		check(err)
		text, err := io.ReadAll(part)
		check(err)
		read, headers = append(read, part.FileName(), string(text)), headers+part.Header.Get("Content-Disposition")
	}
	const want = "Jörg Müller|joerg@example.com|Schöne Tage in Köln||Anbei der Plan für morgen, wie besprochen.|Pläne.txt|.one"
	if strings.Join(read, "|") != want || !isSevenBit(headers) {
		t.Errorf("read %q, want %q from ASCII headers, in:\n%s", read, want, got.Data)
	}
}

// awaitInbox waits until a user has one message, and returns it.
func awaitInbox(t *testing.T, dovecot *lab.Dovecot, user string) lab.Delivery {
	t.Helper()
	lab.Eventually(t, "mail for "+user, func() bool { return len(dovecot.Inbox(t, user)) > 0 })
	inbox := dovecot.Inbox(t, user)
	if len(inbox) != 1 {
		t.Errorf("%s has %d messages, want 1", user, len(inbox))
	}
	return inbox[0]
}
