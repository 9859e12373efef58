package e2e_test

import (
	"io"
	"mime"
	"mime/multipart"
	"net/mail"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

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
