package config

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/text/textfile"
)

// readText reads a file that may have been saved in any editor.
func readText(path string) ([]byte, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	if data, err = textfile.Normalize(data); err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	}
	return data, nil
}

// readNamed hands the file that a key names, if any, to use. Its errors never
// quote the file, which may be secret.
func (l *loader) readNamed(at place, path string, use func(text []byte) error) {
	if path == "" {
		return
	}
	if text, err := readText(path); err != nil {
		l.fail(at, "%v", err)
	} else if err := use(text); err != nil {
		l.fail(at, "%s: %v", path, err)
	}
}

func (l *loader) readCertificates() {
	hop := &l.config.NextHop
	l.readNamed(place{"next_hop", "ca_file"}, hop.caFile, func(text []byte) error {
		hop.RootCAs = x509.NewCertPool()
		if !hop.RootCAs.AppendCertsFromPEM(text) {
			return errors.New("it holds no certificate in PEM form")
		}
		return nil
	})
	for i := range l.config.Listeners {
		listener := &l.config.Listeners[i]
		if listener.certFile == "" {
			continue
		}
		var err error
		if listener.Certificate, err = readKeyPair(listener.certFile, cmp.Or(listener.keyFile, listener.certFile)); err != nil {
			l.failListener(i, "tls_cert", "tls_cert and tls_key: %v", err)
		}
	}
}

func readKeyPair(certFile, keyFile string) (*tls.Certificate, error) {
	chain, err := readText(certFile)
	if err != nil {
		return nil, err
	}
	key, err := readText(keyFile)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(chain, key)
	return &pair, err
}

func (l *loader) readPassword() {
	hop := &l.config.NextHop
	l.readNamed(place{"next_hop", "password_file"}, hop.passwordFile, func(text []byte) error {
		password := strings.Trim(string(text), "\n")
		if password == "" || strings.ContainsAny(password, "\n\x00") {
			return errors.New("it must hold the password alone, on one line")
		}
		hop.Password = Secret(password)
		return nil
	})
}

func (l *loader) readDKIMKeys() {
	for i := range l.config.DKIM {
		k, at := &l.config.DKIM[i], place{"dkim"}.item(i)
		if k.Domain == "" || k.Selector == "" || k.keyFile == "" && k.Signer == nil {
			l.fail(at, "needs all of domain, selector and key_file")
		} else if slices.ContainsFunc(l.config.DKIM[:i], func(e DKIMKey) bool { return e.Domain == k.Domain && strings.EqualFold(e.Selector, k.Selector) }) {
			l.fail(at.child("selector"), "another key of %s has this selector", k.Domain)
		}
		l.readNamed(at.child("key_file"), k.keyFile, func(text []byte) (err error) {
			k.Signer, err = parseSigningKey(text)
			return err
		})
	}
}

// parseSigningKey reads PEM, or the bare base64 in which dkimpy and Rspamd
// keep Ed25519 keys.
func parseSigningKey(text []byte) (crypto.Signer, error) {
	if raw, err := base64.StdEncoding.DecodeString(string(bytes.TrimSpace(text))); err == nil &&
		(len(raw) == ed25519.SeedSize || len(raw) == ed25519.PrivateKeySize) {
		return ed25519.NewKeyFromSeed(raw[:ed25519.SeedSize]), nil
	}
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		key, err := x509.ParsePKCS8PrivateKey(block.Bytes)
		if err != nil {
			key, err = x509.ParsePKCS1PrivateKey(block.Bytes)
		}
		if err != nil {
			continue
		}
		switch key := key.(type) {
		case ed25519.PrivateKey:
			return key, nil
		case *rsa.PrivateKey:
			if key.N.BitLen() < 1024 { // RFC 8301 §3.2
				return nil, fmt.Errorf("an RSA key needs at least 1024 bits, and this has %d", key.N.BitLen())
			}
			return key, nil
		}
	}
	return nil, errors.New("it holds no RSA or Ed25519 private key in PEM form, without a passphrase")
}
