package bench_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"
)

// Recent list mail under 60 kB: the median message has 9.7 kB, of which 5.6 kB
// is a header of 39 fields. All are DKIM-signed, two in three by a second domain,
// and over half have an ARC set. One in fifteen has Microsoft's fields.

// folded returns about size octets of base64 as the rest of a field, with its line end.
func (a author) folded(size int) string {
	return strings.TrimSuffix(strings.ReplaceAll(a.base64(size, 64), "\r\n", "\r\n\t"), "\t")
}

func (a author) signature(name, tags string) string {
	return fmt.Sprintf("%s: %s; a=rsa-sha256; c=relaxed/relaxed; t=1704189600;\r\n"+
		"\th=From:To:Cc:Subject:Date:Message-ID:In-Reply-To:References:MIME-Version:\r\n\t Content-Type:Content-Transfer-Encoding:Reply-To;\r\n"+
		"\tbh=%s;\r\n\tb=%s", name, tags, a.base64(66, 64)[:43]+"=", a.folded(344))
}

func (a author) arcSet() string {
	return "ARC-Seal: i=1; a=rsa-sha256; d=lists.example.org; s=arc; t=1704189600; cv=none;\r\n\tb=" + a.folded(344) +
		a.signature("ARC-Message-Signature", "i=1; d=lists.example.org; s=arc") +
		"ARC-Authentication-Results: i=1; mx.lists.example.org; dmarc=pass (p=none dis=none) header.from=example.org;\r\n" +
		"\tspf=pass smtp.mailfrom=example.org; dkim=pass (2048-bit key) header.d=example.org\r\n"
}

func (a author) microsoftFields() string {
	var fields strings.Builder
	for _, name := range []string{"X-Microsoft-Antispam-Message-Info", "X-MS-Exchange-AntiSpam-MessageData-0"} {
		fields.WriteString(name + ":\r\n")
		for line := range strings.Lines(a.base64(2000+a.IntN(2000), 56)) {
			fmt.Fprintf(&fields, " =?us-ascii?Q?%s?=\r\n", strings.ReplaceAll(strings.TrimSpace(line), "=", "=3D"))
		}
	}
	for _, name := range strings.Fields("AuthSource AuthAs OriginalArrivalTime FromEntityHeader Id MailboxType") {
		fmt.Fprintf(&fields, "X-MS-Exchange-CrossTenant-%s: %x\r\n", name, a.Uint64())
	}
	return fields.String()
}

func (a author) mailboxes(n int) string {
	boxes := make([]string, n)
	for i := range boxes {
		name := []string{"Ann Example ", "Bob Example ", `"Example, Carol" `, "", "Dan J. Example "}[a.IntN(5)]
		if a.IntN(25) == 0 {
			name = "=?UTF-8?q?J=C3=BCrgen=20Example?= "
		}
		boxes[i] = fmt.Sprintf("%s<user%d@example.org>", name, a.IntN(1000))
	}
	return strings.Join(boxes, ",\r\n\t")
}

// recentHeader returns all but the MIME fields of a message's body.
func (a author) recentHeader(subject string) string {
	var fields strings.Builder
	fields.WriteString("Return-Path: <staff+bounces@lists.example.org>\r\nDelivered-To: bob@example.net\r\n")
	fmt.Fprintf(&fields, "Received: from lists.example.org (lists.example.org [192.0.2.9])\r\n\t(using TLSv1.3 with cipher TLS_AES_256_GCM_SHA384 (256/256 bits)\r\n"+
		"\t key-exchange X25519 server-signature RSA-PSS (2048 bits))\r\n\tby mx.example.net (Postfix) with ESMTPS id %X; Tue, 2 Jan 2024 10:00:09 +0000 (UTC)\r\n", a.Uint32())
	if a.IntN(10) < 6 {
		fields.WriteString(a.arcSet())
	}
	fields.WriteString("Authentication-Results: mx.example.net; dmarc=pass (p=none dis=none) header.from=example.org;\r\n\tspf=pass smtp.mailfrom=lists.example.org\r\n" +
		"Authentication-Results: mx.lists.example.org;\r\n\tdkim=pass (2048-bit key) header.d=example.org header.i=@example.org\r\n")
	if a.IntN(3) < 2 {
		fields.WriteString(a.signature("DKIM-Signature", "v=1; d=lists.example.org; s=list"))
	}
	fields.WriteString(a.signature("DKIM-Signature", "v=1; d=example.org; s=mail"))
	fields.WriteString(a.signature("X-Google-DKIM-Signature", "v=1; d=relay.example.com; s=relay"))
	fmt.Fprintf(&fields, "X-Received: by 2001:db8::%x with SMTP id %x;\r\n\tTue, 02 Jan 2024 02:00:00 -0800 (PST)\r\n", a.IntN(999), a.Uint64())
	fields.WriteString("Received-SPF: pass (mx.example.net: domain of lists.example.org designates 192.0.2.9 as permitted sender)\r\n\tclient-ip=192.0.2.9; envelope-from=staff+bounces@lists.example.org; helo=lists.example.org;\r\n")
	fields.WriteString("X-Gm-Message-State: " + a.folded(250) + "X-Google-Smtp-Source: " + a.folded(100))
	fields.WriteString(strings.Replace(a.header(subject), "Bob Example <bob@example.net>", a.mailboxes(1+a.IntN(2)), 1))
	fmt.Fprintf(&fields, "Cc: %s\r\nIn-Reply-To: <%x@example.net>\r\nReferences: <%x@example.org>\r\n <%[2]x@example.net>\r\n", a.mailboxes(1+a.IntN(6)), a.Uint64(), a.Uint64())
	fields.WriteString("User-Agent: Mail/2.2\r\nPrecedence: bulk\r\nX-Mailing-List: staff@lists.example.org\r\nX-Spam-Status: No, score=-2.1\r\n" +
		"List-Subscribe: <mailto:staff+subscribe@lists.example.org>\r\nList-Post: <mailto:staff@lists.example.org>\r\n" +
		"List-Archive: <https://lists.example.org/staff/>\r\nList-Help: <mailto:staff+help@lists.example.org>\r\nSender: staff-owner@lists.example.org\r\n")
	if a.IntN(15) == 0 {
		fields.WriteString(a.microsoftFields())
	}
	return fields.String()
}

// recentMessage returns list mail: mostly text, some of it 8-bit, and one in fifty with a fault that its signature covers.
func (a author) recentMessage() string {
	size := min(int(3400*math.Exp(a.NormFloat64()*0.9)), 40_000)
	const subject = "Re: [PATCH v2 3/7] schedule: attach the report to the meeting"
	switch kind := a.IntN(50); {
	case kind == 0:
		return a.recentHeader("=?UTF-8?Q?"+strings.Repeat("Gr=C3=BC=C3=9Fe_", 5)+"?=") + plainPart(a.prose(english, size))
	case kind < 4:
		return a.recentHeader("=?utf-8?b?0J7RgtGH0ZHRgg==?=") + eightBitPart(a.prose(russian, size))
	case kind < 10:
		return a.recentHeader(subject) + eightBitPart(a.prose(german, size/10)+a.prose(english, size))
	case kind < 18:
		return a.recentHeader(subject) + quotedPrintablePart(a.prose(german, size))
	case kind < 22:
		return a.recentHeader(subject) + multipart(plainPart(a.prose(english, size/2)), quotedPrintablePart(a.prose(german, size)))
	case kind < 24:
		return a.recentHeader(subject) + multipart(plainPart(a.prose(english, size/3)), attachment(a.base64(size, 76)))
	}
	return a.recentHeader(subject) + plainPart(a.prose(english, size))
}

// mailbox returns 2,000 recent messages.
func (a author) mailbox() [][]byte {
	messages := make([][]byte, 2000)
	for i := range messages {
		messages[i] = []byte(a.recentMessage())
	}
	return messages
}

func TestGeneratedMailIsLikeRecentMail(t *testing.T) {
	var sizes, headers, fields series
	for _, message := range newAuthor().mailbox() {
		header, _, _ := bytes.Cut(message, []byte("\r\n\r\n"))
		folds := bytes.Count(header, []byte("\n\t")) + bytes.Count(header, []byte("\n "))
		sizes, headers = append(sizes, float64(len(message))), append(headers, float64(len(header)))
		fields = append(fields, float64(1+bytes.Count(header, []byte("\n"))-folds))
	}
	for want, got := range map[float64]series{9700: sizes, 5600: headers, 39: fields} {
		if math.Abs(got.median()/want-1) > 0.05 {
			t.Errorf("a median is %v, not about %v", got.median(), want)
		}
	}
}
