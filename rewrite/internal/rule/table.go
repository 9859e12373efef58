package rule

// The rules, in the order of the rule reference and of the findings on one field or body.
var (
	WordTooLong = define(Entry{
		ID: "word-too-long", Section: "RFC 2047 §2",
		Summary: "An encoded-word is longer than 75 characters.",
		Remedy:  "Cuts it into shorter words, between characters.",
	})
	WordLineTooLong = define(Entry{
		ID: "word-line-too-long", Section: "RFC 2047 §2",
		Summary: "A line with an encoded-word is longer than 76 characters.",
		Remedy:  "Folds the field.",
	})
	WordBadCharacter = define(Entry{
		ID: "word-bad-character", Section: "RFC 2047 §2",
		Summary: "An encoded-word holds white space, a fold, a question mark or a raw octet.",
		Remedy:  "Encodes its text again.",
	})
	WordBadEncoding = define(Entry{
		ID: "word-bad-encoding", Section: "RFC 2047 §4",
		Summary: "The text of an encoded-word is not valid base64 or Q.",
		Remedy:  "Encodes what a tolerant reader decodes.",
	})
	WordEmpty = define(Entry{
		ID: "word-empty", Section: "RFC 2047 §2",
		Summary: "An encoded-word has no text.",
		Remedy:  "Removes it.",
	})
	WordSplit = define(Entry{
		ID: "word-split", Section: "RFC 2047 §5",
		Summary: "A character, escape, base64 group or ISO-2022 shift runs on past the end of an encoded-word.",
		Remedy:  "Joins the words and cuts them between characters.",
	})
	WordGlued = define(Entry{
		ID: "word-glued", Section: "RFC 2047 §5",
		Summary: "An encoded-word touches its neighbour.",
		Remedy:  "Sets it apart, and encodes the text that it touched so that no space appears.",
	})
	WordInQuotes = define(Entry{
		ID: "word-in-quotes", Section: "RFC 2047 §5",
		Summary: "An encoded-word stands inside a quoted string.",
		Remedy:  "Writes the whole string as encoded-words, without the quotes.",
	})
	WordForbiddenCharacter = define(Entry{
		ID: "word-forbidden-character", Section: "RFC 2047 §5",
		Summary: "An encoded-word in a phrase or comment holds a character that is forbidden there.",
		Remedy:  "Escapes the character. Leaves a field whose addresses depend on it.",
	})
	WordCharset = define(Entry{
		ID: "word-charset", Section: "RFC 2047 §3",
		Summary: "The charset label of an encoded-word is wrong, not registered or unknown.",
		Remedy:  "Keeps the octets under a true, registered label. Leaves an unknown label.",
	})
	WordUnclosed = define(Entry{
		ID: "word-unclosed", Section: "RFC 2047 §2",
		Summary: "An encoded-word has no end.",
		Remedy:  "Reports only: where the word was meant to end is a guess.",
	})
	WordInAddress = define(Entry{
		ID: "word-in-address", Section: "RFC 2047 §5",
		Summary: "An address stands inside an encoded-word, or an encoded-word inside an address.",
		Remedy:  "Reports only: decoding it would forge an address.",
	})
	WordMisplaced = define(Entry{
		ID: "word-misplaced", Section: "RFC 2047 §5",
		Summary: "An encoded-word stands for a message id, a media type or a disposition.",
		Remedy:  "Reports only: decoded text must not become syntax.",
	})
	Header8Bit = define(Entry{
		ID: "header-8bit", Section: "RFC 5322 §2.2",
		Summary: "A field holds raw 8-bit text that is not UTF-8.",
		Remedy:  "Writes the octets as encoded-words, under the best guess at their charset.",
	})
	HeaderLineTooLong = define(Entry{
		ID: "header-line-too-long", Section: "RFC 5322 §2.1.1",
		Summary: "A header line is longer than 998 octets.",
		Remedy:  "Folds the field, and encodes text that has no place to fold.",
	})
	HeaderLineOver76 = define(Entry{
		ID: "header-line-over-76", Section: "RFC 5322 §2.1.1",
		Summary: "With wrap set to all: a header line is longer than 76 columns and can be folded.",
		Remedy:  "Folds the field, and cuts a long parameter into RFC 2231 sections.",
	})
	HeaderUnterminated = define(Entry{
		ID: "header-unterminated", Section: "RFC 5322 §2.1",
		Summary: "A header has no empty line after it.",
		Remedy:  "Adds one. Leaves the entity if standard fields follow the stray line.",
	})
	ParamEncodedWord = define(Entry{
		ID: "param-encoded-word", Section: "RFC 2047 §5",
		Summary: "A MIME parameter holds an encoded-word.",
		Remedy:  "Writes its text by RFC 2231.",
	})
	Param8Bit = define(Entry{
		ID: "param-8bit", Section: "RFC 2045 §5.1",
		Summary: "A MIME parameter holds raw 8-bit text that the target cannot take.",
		Remedy:  "Writes it by RFC 2231. Leaves a boundary.",
	})
	ParamRFC2231 = define(Entry{
		ID: "param-rfc2231", Section: "RFC 2231 §7",
		Summary: "An extended or continued parameter is quoted, badly escaped, misnumbered or wrongly labelled.",
		Remedy:  "Writes it again. Leaves sections that share a number.",
	})
	ParamSyntax = define(Entry{
		ID: "param-syntax", Section: "RFC 2045 §5.1",
		Summary: "A MIME field has an unquoted special character, or a semicolon too many or too few.",
		Remedy:  "Quotes the value and drops stray semicolons. Leaves what readers take in different ways.",
	})
	MIMEVersionMissing = define(Entry{
		ID: "mime-version-missing", Section: "RFC 2045 §4",
		Summary: "A message has MIME fields but no MIME-Version.",
		Remedy:  "Adds the field.",
	})
	CharsetMissing = define(Entry{
		ID: "charset-missing", Section: "RFC 2046 §4.1.2",
		Summary: "8-bit text has no charset, or us-ascii.",
		Remedy:  "Labels it with the best guess, and keeps its octets.",
	})
	ContentFieldConflict = define(Entry{
		ID: "content-field-conflict", Section: "RFC 2045 §3",
		Summary: "Two Content-Type or Content-Transfer-Encoding fields, or two boundary parameters, disagree.",
		Remedy:  "Reports only, and leaves the entity's MIME fields and body: picking one could change what a scanner saw.",
	})
	ContentCheckStale = define(Entry{
		ID: "content-check-stale", Section: "RFC 1864 §2",
		Summary: "A repair would make Content-MD5 or Content-Length untrue.",
		Remedy:  "Removes the field.",
	})
	BareLF = define(Entry{
		ID: "bare-lf", Section: "RFC 5322 §2.3",
		Summary: "A line ends in LF where the message uses CRLF.",
		Remedy:  "Writes CRLF, or base64 for content that is not text.",
	})
	BareCR = define(Entry{
		ID: "bare-cr", Section: "RFC 5322 §2.3",
		Summary: "A CR has no LF after it.",
		Remedy:  "Transfer-encodes a body. In a field, writes a space.",
	})
	NUL = define(Entry{
		ID: "nul", Section: "RFC 2045 §2.8",
		Summary: "A field or an unencoded body holds a NUL.",
		Remedy:  "Transfer-encodes a body. In a field, writes an encoded-word.",
	})
	BodyLineTooLong = define(Entry{
		ID: "body-line-too-long", Section: "RFC 2045 §2.8",
		Summary: "An unencoded body has a line longer than 998 octets.",
		Remedy:  "Transfer-encodes it.",
	})
	BodyLineOver76 = define(Entry{
		ID: "body-line-over-76", Section: "RFC 5322 §2.1.1",
		Summary: "With wrap set to all: an unencoded body has a line longer than 76 columns.",
		Remedy:  "Transfer-encodes it.",
	})
	QPLineTooLong = define(Entry{
		ID: "qp-line-too-long", Section: "RFC 2045 §6.7",
		Summary: "A quoted-printable line is longer than 76 characters.",
		Remedy:  "Adds soft line breaks.",
	})
	QPLowerCase = define(Entry{
		ID: "qp-lower-case", Section: "RFC 2045 §6.7",
		Summary: "A quoted-printable escape has lower-case digits.",
		Remedy:  "Writes them in upper case.",
	})
	QPBadEscape = define(Entry{
		ID: "qp-bad-escape", Section: "RFC 2045 §6.7",
		Summary: "An equals sign starts neither an escape nor a soft line break.",
		Remedy:  "Writes it as =3D. After one that ends the message, adds the line break.",
	})
	QPRawOctet = define(Entry{
		ID: "qp-raw-octet", Section: "RFC 2045 §6.7",
		Summary: "Quoted-printable text holds a raw control or 8-bit octet.",
		Remedy:  "Escapes it.",
	})
	QPTrailingSpace = define(Entry{
		ID: "qp-trailing-space", Section: "RFC 2045 §6.7",
		Summary: "A quoted-printable line ends in white space.",
		Remedy:  "Drops it from text, but keeps it as =20 in format=flowed and in a signature separator. Leaves other types.",
	})
	Base64LineTooLong = define(Entry{
		ID: "base64-line-too-long", Section: "RFC 2045 §6.8",
		Summary: "A base64 line is longer than 76 characters.",
		Remedy:  "Wraps the lines again.",
	})
	Base64Stray = define(Entry{
		ID: "base64-stray", Section: "RFC 2045 §6.8",
		Summary: "Base64 holds a character outside its alphabet.",
		Remedy:  "Drops it, as decoders do.",
	})
	Base64Padding = define(Entry{
		ID: "base64-padding", Section: "RFC 2045 §6.8",
		Summary: "Base64 padding is missing, surplus or not at the end.",
		Remedy:  "Encodes the octets again as one run.",
	})
	Base64Footer = define(Entry{
		ID: "base64-footer", Section: "RFC 2045 §6.8",
		Summary: "Plain text, such as a list footer, follows base64.",
		Remedy:  "Joins it to inline plain text or HTML whose charset allows. Leaves any other part.",
	})
	CTEMisspelt = define(Entry{
		ID: "cte-misspelt", Section: "RFC 2045 §6.1",
		Summary: "A Content-Transfer-Encoding is misspelt.",
		Remedy:  "Spells it properly.",
	})
	CTEUnknown = define(Entry{
		ID: "cte-unknown", Section: "RFC 2045 §6.3",
		Summary: "A Content-Transfer-Encoding is neither standard nor private.",
		Remedy:  "Labels readable text as what it is. Leaves other content.",
	})
	CTEUntrue = define(Entry{
		ID: "cte-untrue", Section: "RFC 2045 §6.2",
		Summary: "8-bit content is labelled 7bit or not at all, or plain text is labelled base64.",
		Remedy:  "Writes the true label.",
	})
	CTEOnComposite = define(Entry{
		ID: "cte-on-composite", Section: "RFC 2045 §6.4",
		Summary: "A multipart or message/rfc822 is labelled base64 or quoted-printable.",
		Remedy:  "Decodes it, or corrects the label if it is not encoded at all.",
	})
	CTEOuter = define(Entry{
		ID: "cte-outer", Section: "RFC 2045 §6.4",
		Summary: "The label of a multipart or attached message does not agree with what is inside.",
		Remedy:  "Writes the true label.",
	})
	MultipartUnclosed = define(Entry{
		ID: "multipart-unclosed", Section: "RFC 2046 §5.1.1",
		Summary: "A multipart has no closing boundary.",
		Remedy:  "Adds it.",
	})
	MultipartWithoutParts = define(Entry{
		ID: "multipart-without-parts", Section: "RFC 2046 §5.1.1",
		Summary: "A multipart has no boundary parameter, or no line with its boundary.",
		Remedy:  "Reports only: any other structure is a guess, and one that no scanner saw.",
	})
	DowngradeText = define(Entry{
		ID: "downgrade-text", Section: "RFC 6857 §3.1",
		Summary: "Unstructured text, a phrase or a comment is in UTF-8, which the target cannot take.",
		Remedy:  "Writes it as encoded-words.",
	})
	DowngradeAddress = define(Entry{
		ID: "downgrade-address", Section: "RFC 6857 §3.1.8",
		Summary: "An address is not ASCII, which the target cannot take.",
		Remedy:  "Writes its alt-address, its entry in the address map or its domain as A-labels, or else an empty group that shows it.",
	})
	DowngradeReceived = define(Entry{
		ID: "downgrade-received", Section: "RFC 6857 §3.2.4",
		Summary: "A clause of a Received field is not ASCII, which the target cannot take.",
		Remedy:  "Writes A-labels, drops a for or id clause with no ASCII form, and makes other text a comment.",
	})
	DowngradeMessageID = define(Entry{
		ID: "downgrade-message-id", Section: "RFC 6857 §3.2.3",
		Summary: "A message id is not ASCII, which the target cannot take.",
		Remedy:  "Derives an ASCII id from it, and keeps the original in a Downgraded- field.",
	})
	DowngradeRecipient = define(Entry{
		ID: "downgrade-recipient", Section: "RFC 6533 §3",
		Summary: "An Original-Recipient or Final-Recipient is not ASCII, which the target cannot take.",
		Remedy:  "Writes the utf-8 address type with \\x{HEX} escapes.",
	})
	DowngradeGlobal = define(Entry{
		ID: "downgrade-global", Section: "RFC 5335 §4.6",
		Summary: "A message/global or one of its report types goes to a target without UTF-8.",
		Remedy:  "Transfer-encodes it for 7bit. With convert_global, makes it the traditional type.",
	})
	DowngradeBody = define(Entry{
		ID: "downgrade-body", Section: "RFC 6152 §3",
		Summary: "A body is 8-bit, which the target cannot take.",
		Remedy:  "Writes text in the smaller of quoted-printable and base64, and other content in base64.",
	})
	SignatureBroken = define(Entry{
		ID: "signature-broken", Section: "RFC 6376 §5.3",
		Summary: "The target needed a repair that breaks a DKIM or ARC signature.",
		Remedy:  "Reports only.",
	})
	RepairTooLarge = define(Entry{
		ID: "repair-too-large", Section: "RFC 1870 §6.1",
		Summary: "Some repairs would take the message over the size limit of the MTA or the next hop.",
		Remedy:  "Reports only. The repairs that fit are made, those that the target needs first.",
	})
	LimitSize = define(Entry{
		ID: "limit-size", Section: "RFC 5321 §4.5.3.1.7",
		Summary: "The message is over the size limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
	LimitDepth = define(Entry{
		ID: "limit-depth", Section: "RFC 2046 §5.1.2",
		Summary: "Parts nest deeper than the limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
	LimitParts = define(Entry{
		ID: "limit-parts", Section: "RFC 2046 §5.1",
		Summary: "The message has more parts than the limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
	LimitFields = define(Entry{
		ID: "limit-fields", Section: "RFC 5322 §3.6",
		Summary: "A header has more fields than the limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
	LimitFieldSize = define(Entry{
		ID: "limit-field-size", Section: "RFC 5322 §2.2.3",
		Summary: "A field is over the size limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
)
