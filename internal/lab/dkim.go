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
	return DKIMKey{domain, selector, writeKey(t, key), "v=DKIM1; k=" + algorithm + "; p=" + base64.StdEncoding.EncodeToString(public)}
}

func (k DKIMKey) dnsName() string { return k.Selector + "._domainkey." + k.Domain }

// VerifyDKIM fails the test unless the message has one valid signature for each
// key, and no other.
func VerifyDKIM(t testing.TB, message []byte, keys ...DKIMKey) {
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
	return startOpenDKIM(t, fmt.Sprintf("Mode s\nCanonicalization simple/simple\nDomain %s\nSelector %s\nKeyFile %s\n", key.Domain, key.Selector, key.File))
}

// StartOpenDKIMVerifier runs it as a milter that adds Authentication-Results,
// and knows the keys without the DNS.
func StartOpenDKIMVerifier(t testing.TB, keys ...DKIMKey) string {
	t.Helper()
	var records strings.Builder
	for _, key := range keys {
		fmt.Fprintf(&records, "%s %s\n", key.dnsName(), key.record)
	}
	return startOpenDKIM(t, "Mode v\nTestPublicKeys "+WriteFile(t, TempDir(t), "keys", records.String())+"\n")
}

func startOpenDKIM(t testing.TB, settings string) string {
	program, address := Require(t, "opendkim", "opendkim"), FreeAddress(t)
	host, port, err := net.SplitHostPort(address)
	must(t, err)
	settings += fmt.Sprintf("Socket inet:%s@%s\nBackground no\nSyslog no\nRequireSafeKeys no\n", port, host)
	Start(t, exec.Command(program, "-x", WriteFile(t, TempDir(t), "opendkim.conf", settings))).AwaitListening(t, address)
	return address
}
