package mailfile

import (
	"bytes"
	"slices"
	"strconv"
)

// In the formats mboxcl and mboxcl2 this field gives the size of a message's
// body as it is stored. The latter leaves "From " lines unquoted.
const contentLength = "Content-Length"

// maxCounted bounds how far a wrong Content-Length makes a reader look ahead.
const maxCounted = 256 << 20

// claimedEnd returns the offset at which Content-Length says that the message
// at the start of data ends.
func claimedEnd(data []byte) (end int, ok bool) {
	value := Field(data, contentLength)
	if value == "" {
		return 0, false
	}
	length, err := strconv.Atoi(value)
	if err != nil || length < 0 || length > maxCounted {
		return 0, false
	}
	return len(data) - len(bodyOf(data)) + length, true
}

// countedEnd returns the claimed end and the offset of the next message, if no
// more than two line ends lie between them.
func countedEnd(data []byte) (end, next int, ok bool) {
	end, ok = claimedEnd(data)
	if !ok || end > len(data) {
		return 0, 0, false
	}
	if bytes.HasPrefix(data[max(end-1, 0):], []byte("\r\n")) {
		return 0, 0, false // The file's line ends have been converted.
	}
	next = end
	for range 2 {
		if line := lineAt(data, next); isEmptyLine(line) {
			next += len(line)
		}
	}
	return end, next, next == len(data) || data[next-1] == '\n' && startsMessage(data, next)
}

// isCountCredible tells whether to believe a Content-Length that puts the next
// message at an offset. Where "From " lines say otherwise, it must be in a
// mailbox that counts, and must not span a message with a true count of its own.
func isCountCredible(data []byte, next int) bool {
	afterPostmark := func(at int) int { return at + len(lineAt(data, at)) }
	at := messageEnd(data, true)
	if at == next {
		return true
	}
	if next < len(data) && !hasField(data[afterPostmark(next):], contentLength) {
		return false
	}
	for at < next {
		at = afterPostmark(at)
		if _, _, isCounted := countedEnd(data[at:]); isCounted {
			return false
		}
		at += messageEnd(data[at:], true)
	}
	return true
}

// mayBeSignedLength tells that the header names Content-Length a second time,
// as a signature that covers it does.
func mayBeSignedLength(message []byte) bool {
	return bytes.Count(bytes.ToLower(headerOf(message)), []byte("content-length")) > 1
}

// withTrueLength gives the mended form of a stored message a true Content-Length.
func withTrueLength(mended, stored []byte) []byte {
	length := len(bodyOf(mended))
	at, field := findField(mended, contentLength)
	if end, ok := claimedEnd(mended); ok && end == len(mended) {
		return mended
	}
	if field != nil && length == len(bodyOf(stored)) && mayBeSignedLength(mended) {
		return mended
	}
	if field == nil {
		at = bytes.LastIndexByte(headerOf(mended), '\n') + 1
	}
	lineEnd := "\n"
	if bytes.HasSuffix(lineAt(mended, 0), []byte("\r\n")) {
		lineEnd = "\r\n"
	}
	return slices.Concat(mended[:at], []byte(contentLength+": "+strconv.Itoa(length)+lineEnd), mended[at+len(field):])
}
