package gateway

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"mime"
	"net/mail"
	"slices"
	"strings"

	"github.com/emersion/go-msgauth/dkim"
	"golang.org/x/net/idna"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// signedOnceMore are the fields that a reader sees or that say how to read the
// body. They are listed once more than they occur, so that none can be added
// later (RFC 6376 §8.15).
var signedOnceMore = []string{"From", "To", "Cc", "Subject", "MIME-Version", "Content-Type"}

// signedIfPresent are the other fields of RFC 6376 §5.4.1 and RFC 8058 §4.
var signedIfPresent = []string{
	"Date", "Sender", "Reply-To", "Message-ID", "In-Reply-To", "References", "Content-Transfer-Encoding", "Content-Disposition",
	"Resent-Date", "Resent-From", "Resent-To", "Resent-Cc", "List-Id", "List-Help", "List-Unsubscribe",
	"List-Unsubscribe-Post", "List-Subscribe", "List-Post", "List-Owner", "List-Archive",
}

// signs reports whether the listener's mail is signed, where there is a key for it.
func (t *transaction) signs() bool {
	return len(t.settings.DKIM) > 0 && !t.settings.Serve.DryRun && t.session.listener(t.settings).Trusted
}

// sign returns a DKIM-Signature field for each key of the author's domain.
func (d *delivery) sign(found *scan) (string, error) {
	if !d.signs() {
		return "", nil
	}
	if found.headerCut || found.blankRun > maxBlankRun {
		d.message.Note(slog.String("unsigned", "an outsize header or run of empty lines"))
		return "", nil
	}
	domain, ok := authorDomain(found.header)
	if !ok {
		d.message.Note(slog.String("unsigned", "no single From domain"))
		return "", nil
	}
	var signatures string
	for _, key := range keysFor(d.settings.DKIM, domain) {
		signature, err := d.signWith(key, found)
		if err != nil {
			return "", fmt.Errorf("signing with %s._domainkey.%s: %w", key.Selector, key.Domain, err)
		}
		signatures += signature
	}
	return signatures, nil
}

func (d *delivery) signWith(key config.DKIMKey, found *scan) (string, error) {
	signer, err := dkim.NewSigner(&dkim.SignOptions{
		Domain:                 key.Domain,
		Selector:               key.Selector,
		Signer:                 key.Signer,
		HeaderCanonicalization: dkim.CanonicalizationRelaxed,
		BodyCanonicalization:   dkim.CanonicalizationRelaxed,
		HeaderKeys:             fieldsToSign(found.header),
	})
	if err != nil {
		return "", err
	}
	defer signer.Close() // Its goroutine must end even after a panic.
	_, err = d.writeContent(signer)
	if err == nil && !found.inBody {
		_, err = io.WriteString(signer, "\r\n") // The library needs the empty line, which is not hashed.
	}
	if err = errors.Join(err, signer.Close()); err != nil {
		return "", err
	}
	return signer.Signature(), nil
}

func fieldsToSign(header []byte) []string {
	// The list stands on one line, which a flood of repeats must not overfill.
	const maxRepeats = 2
	names := slices.Clone(signedOnceMore)
	for _, name := range slices.Concat(signedOnceMore, signedIfPresent) {
		for range min(len(fieldValues(header, name)), maxRepeats) {
			names = append(names, name)
		}
	}
	return names
}

// keysFor returns the keys of a domain, or else those of its closest parent
// that has any, which DMARC accepts under its default, relaxed alignment.
func keysFor(all []config.DKIMKey, domain string) []config.DKIMKey {
	var keys []config.DKIMKey
	for ; domain != "" && keys == nil; _, domain, _ = strings.Cut(domain, ".") {
		for _, key := range all {
			if key.Domain == domain {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

// anyCharset parses addresses whatever charset their names are in.
var anyCharset = mail.AddressParser{WordDecoder: &mime.WordDecoder{
	CharsetReader: func(_ string, text io.Reader) (io.Reader, error) { return text, nil },
}}

// authorDomain returns the one domain of the one From field, in A-labels.
func authorDomain(header []byte) (domain string, ok bool) {
	values := fieldValues(header, "From")
	if len(values) != 1 {
		return "", false
	}
	authors, err := anyCharset.ParseList(values[0])
	if err != nil {
		return "", false
	}
	for _, author := range authors {
		own, err := idna.Lookup.ToASCII(author.Address[strings.LastIndexByte(author.Address, '@')+1:])
		if err != nil || domain != "" && own != domain {
			return "", false
		}
		domain = own
	}
	return domain, domain != ""
}

// fieldValues returns the unfolded values of the top fields of one name.
func fieldValues(source []byte, name string) (values []string) {
	for _, field := range message.RawFields(source) {
		if field.Is(name) {
			values = append(values, strings.ReplaceAll(string(field.Value()), "\r\n", ""))
		}
	}
	return values
}
