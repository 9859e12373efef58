package config

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"testing"
)

func TestSigningKeyForms(t *testing.T) {
	rsaKey, err := rsa.GenerateKey(rand.Reader, 1024)
	must(t, err)
	ecKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	pkcs8 := func(key any) string {
		der, err := x509.MarshalPKCS8PrivateKey(key)
		must(t, err)
		return pemOf("PRIVATE KEY", der)
	}
	for text, want := range map[string]interface{ Equal(crypto.PrivateKey) bool }{
		pemOf("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(rsaKey)): rsaKey,
		pemOf("CERTIFICATE", []byte("first")) + pkcs8(rsaKey):         rsaKey,
		pkcs8(signingKey): signingKey,
		base64.StdEncoding.EncodeToString(signingKey.Seed()) + "\n": signingKey,
		base64.StdEncoding.EncodeToString(signingKey):               signingKey,
		pkcs8(ecKey): nil,
		pemOf("PUBLIC KEY", x509.MarshalPKCS1PublicKey(&rsaKey.PublicKey)): nil,
		"": nil,
	} {
		got, err := parseSigningKey([]byte(text))
		if (err != nil) != (want == nil) || want != nil && !want.Equal(got) {
			t.Errorf("%.30q gave %T, %v", text, got, err)
		}
	}
}
