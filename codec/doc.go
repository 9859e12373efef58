// Package codec reads and writes the encodings of MIME: encoded-words
// (RFC 2047), quoted-printable and base64 (RFC 2045), extended parameters
// (RFC 2231), charsets, and the folding of fields. It knows nothing of messages.
//
// What it reads may be malformed, and is taken as tolerant mail readers take
// it. What it writes is strictly valid.
package codec
