package hop

import (
	"slices"
	"strconv"
	"strings"
)

// Features is what a hop offers in its reply to EHLO or LHLO.
type Features struct {
	// SMTPUTF8 is not set by the UTF8SMTP of RFC 5336, which has no parameter to mark a message.
	SMTPUTF8 bool
	EightBit bool
	DSN      bool
	// RequireTLS is set only on a connection with verified TLS (RFC 8689 §4.2.1).
	RequireTLS bool
	Size       bool
	MaxSize    int64 // zero if the hop names no limit

	pipelining, startTLS, authPlain, authLogin bool
	// xforward and xclient are the names of the attributes that each takes.
	xforward, xclient string
}

// parseFeatures reads keywords in any case (RFC 5321 §2.4).
func parseFeatures(ehlo Reply) Features {
	var f Features
	for _, line := range ehlo.Lines[1:] {
		// Old servers write AUTH=LOGIN.
		words := strings.Fields(strings.Replace(strings.ToUpper(line), "AUTH=", "AUTH ", 1))
		if len(words) > 0 {
			f.add(words[0], words[1:])
		}
	}
	return f
}

func (f *Features) add(keyword string, parameters []string) {
	switch keyword {
	case "SMTPUTF8":
		f.SMTPUTF8 = true
	case "8BITMIME":
		f.EightBit = true
	case "DSN":
		f.DSN = true
	case "REQUIRETLS":
		f.RequireTLS = true
	case "PIPELINING":
		f.pipelining = true
	case "STARTTLS":
		f.startTLS = true
	case "XFORWARD":
		f.xforward = strings.Join(parameters, " ")
	case "XCLIENT":
		f.xclient = strings.Join(parameters, " ")
	case "SIZE":
		f.Size = true
		if len(parameters) > 0 {
			limit, _ := strconv.ParseInt(parameters[0], 10, 64) // Nonsense is no limit.
			f.MaxSize = max(limit, 0)
		}
	case "AUTH":
		f.authPlain = f.authPlain || slices.Contains(parameters, "PLAIN")
		f.authLogin = f.authLogin || slices.Contains(parameters, "LOGIN")
	}
}
