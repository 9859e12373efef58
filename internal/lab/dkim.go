package lab

import (
	"bytes"
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"net"
	"os/exec"
	"strings"
	"testing"

	"github.com/emersion/go-msgauth/dkim"
)

// DKIMKey is a private key with the DNS record that would publish it.
type DKIMKey struct {
	Domain, Selector string
	File             string
	record           string
	signer           crypto.Signer
}

// NewDKIMKey makes a key of the algorithm "rsa" or "ed25519".
func NewDKIMKey(t testing.TB, algorithm, domain, selector string) DKIMKey {
	t.Helper()
	var key crypto.Signer
	var public []byte
	var err error
	if algorithm == "ed25519" {
		public, key, err = ed25519.GenerateKey(nil)
	} else if key, err = rsa.GenerateKey(rand.Reader, 2048); err == nil {
		public, err = x509.MarshalPKIXPublicKey(key.Public())
	}
	must(t, err)
	return DKIMKey{domain, selector, writeKey(t, key), "v=DKIM1; k=" + algorithm + "; p=" + base64.StdEncoding.EncodeToString(public), key}
}

func (k DKIMKey) dnsName() string { return k.Selector + "._domainkey." + k.Domain }

// Sign returns the message with a signature over its body and these fields,
// canonicalized as Debian's OpenDKIM does it.
func (k DKIMKey) Sign(t testing.TB, message string, fields ...string) string {
	t.Helper()
	var signed strings.Builder
	must(t, dkim.Sign(&signed, strings.NewReader(message), &dkim.SignOptions{
		Domain: k.Domain, Selector: k.Selector, Signer: k.signer, HeaderKeys: fields, HeaderCanonicalization: dkim.CanonicalizationRelaxed,
	}))
	return signed.String()
}

// CheckDKIM returns a result for each signature, given the keys that are published.
func CheckDKIM(t testing.TB, message []byte, keys ...DKIMKey) []*dkim.Verification {
	t.Helper()
	results, err := dkim.VerifyWithOptions(bytes.NewReader(message), &dkim.VerifyOptions{LookupTXT: func(name string) ([]string, error) {
		for _, key := range keys {
			if key.dnsName() == name {
				return []string{key.record}, nil
			}
		}
		return nil, fmt.Errorf("no key %s", name)
	}})
	must(t, err)
	return results
}

// VerifyDKIM fails the test unless the message has one valid signature for each
// key, and no other.
func VerifyDKIM(t testing.TB, message []byte, keys ...DKIMKey) {
	t.Helper()
	results := CheckDKIM(t, message, keys...)
	if len(results) != len(keys) {
		t.Fatalf("%d signatures, want %d, in:\n%.3000s", len(results), len(keys), message)
	}
	for _, result := range results {
		if result.Err != nil {
			t.Errorf("the signature of %s fails: %v, in:\n%.3000s", result.Domain, result.Err, message)
		}
	}
}

// StartOpenDKIMSigner runs Debian's OpenDKIM as a milter that signs the mail
// of loopback clients, and returns its host:port.
func StartOpenDKIMSigner(t testing.TB, key DKIMKey) string {
	t.Helper()
	// Simple canonicalization lets no later change go unnoticed.
	return startOpenDKIM(t, "Mode s\nCanonicalization simple/simple\n"+key.signing())
}

// StartOpenDKIMVerifier runs it as a milter that adds Authentication-Results,
// and knows the keys without the DNS.
func StartOpenDKIMVerifier(t testing.TB, keys ...DKIMKey) string {
	t.Helper()
	return startOpenDKIM(t, "Mode v\n"+publishing(t, keys))
}

// StartDebianOpenDKIM runs it with Debian's settings: it signs the mail of
// 127.0.0.1 and of clients with a login, and verifies the rest.
func StartDebianOpenDKIM(t testing.TB, own DKIMKey, published ...DKIMKey) string {
	t.Helper()
	return startOpenDKIM(t, "Canonicalization relaxed/simple\nOversignHeaders From\n"+own.signing()+publishing(t, published))
}

func (k DKIMKey) signing() string {
	return fmt.Sprintf("Domain %s\nSelector %s\nKeyFile %s\n", k.Domain, k.Selector, k.File)
}

func publishing(t testing.TB, keys []DKIMKey) string {
	var records strings.Builder
	for _, key := range keys {
		fmt.Fprintf(&records, "%s %s\n", key.dnsName(), key.record)
	}
	return "TestPublicKeys " + WriteFile(t, TempDir(t), "keys", records.String()) + "\n"
}

func startOpenDKIM(t testing.TB, settings string) string {
	program, address := Require(t, "opendkim", "opendkim"), FreeAddress(t)
	host, port, err := net.SplitHostPort(address)
	must(t, err)
	settings += fmt.Sprintf("Socket inet:%s@%s\nBackground no\nSyslog no\nRequireSafeKeys no\n", port, host)
	Start(t, exec.Command(program, "-x", WriteFile(t, TempDir(t), "opendkim.conf", settings))).AwaitListening(t, address)
	return address
}
