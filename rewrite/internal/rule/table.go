package rule

// The rules, in the order of the rule reference and of the findings on one field or body.
var (
	WordTooLong = define(Entry{
		ID: "word-too-long", Section: "RFC 2047 §2", Effect: Untidy,
		Summary: "An encoded-word is longer than 75 characters.",
		Remedy:  "Cuts it into shorter words, between characters.",
	})
	WordLineTooLong = define(Entry{
		ID: "word-line-too-long", Section: "RFC 2047 §2", Effect: Untidy,
		Summary: "A line with an encoded-word is longer than 76 characters.",
		Remedy:  "Folds the field.",
	})
	WordBadCharacter = define(Entry{
		ID: "word-bad-character", Section: "RFC 2047 §2", Effect: Garbled,
		Summary: "An encoded-word holds white space, a fold, a question mark or a raw octet.",
		Remedy:  "Encodes its text again.",
	})
	WordBadEncoding = define(Entry{
		ID: "word-bad-encoding", Section: "RFC 2047 §4", Effect: Garbled,
		Summary: "The text of an encoded-word is not valid base64 or Q.",
		Remedy:  "Encodes what a tolerant reader decodes.",
	})
	WordEmpty = define(Entry{
		ID: "word-empty", Section: "RFC 2047 §2", Effect: Untidy,
		Summary: "An encoded-word has no text.",
		Remedy:  "Removes it.",
	})
	WordSplit = define(Entry{
		ID: "word-split", Section: "RFC 2047 §5", Effect: Garbled,
		Summary: "A character, escape, base64 group or ISO-2022 shift runs on past the end of an encoded-word.",
		Remedy:  "Joins the words and cuts them between characters.",
	})
	WordGlued = define(Entry{
		ID: "word-glued", Section: "RFC 2047 §5", Effect: Garbled,
		Summary: "An encoded-word touches its neighbour.",
		Remedy:  "Sets it apart, and encodes the text that it touched so that no space appears.",
	})
	WordInQuotes = define(Entry{
		ID: "word-in-quotes", Section: "RFC 2047 §5", Effect: Untidy,
		Summary: "An encoded-word stands inside a quoted string.",
		Remedy:  "Writes the whole string as encoded-words, without the quotes.",
	})
	WordForbiddenCharacter = define(Entry{
		ID: "word-forbidden-character", Section: "RFC 2047 §5", Effect: Untidy,
		Summary: "An encoded-word in a phrase or comment holds a character that is forbidden there.",
		Remedy:  "Escapes the character. Leaves a field whose addresses depend on it.",
	})
	WordCharset = define(Entry{
		ID: "word-charset", Section: "RFC 2047 §3", Effect: Garbled,
		Summary: "The charset label of an encoded-word is missing, untrue, not registered or unknown.",
		Remedy:  "Keeps the octets under a true, registered label. Leaves text that ends inside a character, and an unknown label unless the detector is sure.",
	})
	WordUnclosed = define(Entry{
		ID: "word-unclosed", Section: "RFC 2047 §2", Effect: Garbled,
		Summary: "An encoded-word has no end.",
		Remedy:  "Reports only: where the word was meant to end is a guess.",
	})
	WordInAddress = define(Entry{
		ID: "word-in-address", Section: "RFC 2047 §5", Effect: Ambiguous,
		Summary:  "An address stands inside an encoded-word, or an encoded-word inside an address.",
		Remedy:   "Reports it, since decoding could forge an address. In own mail, decodes a field that is one whole mailbox in words.",
		Refusals: []Refusal{eximSyntax},
	})
	WordMisplaced = define(Entry{
		ID: "word-misplaced", Section: "RFC 2047 §5", Effect: Ambiguous,
		Summary: "An encoded-word stands for a message id, a media type or a disposition.",
		Remedy:  "Reports only: decoded text must not become syntax.",
	})
	Header8Bit = define(Entry{
		ID: "header-8bit", Section: "RFC 5322 §2.2", Effect: Refused, InPart: Garbled,
		Summary:  "A field holds raw 8-bit text that is not UTF-8.",
		Remedy:   "Writes the octets as encoded-words, under the best guess at their charset.",
		Refusals: eightBitHeader,
	})
	HeaderLineTooLong = define(Entry{
		ID: "header-line-too-long", Section: "RFC 5322 §2.1.1", Effect: Refused,
		Summary:  "A header line is longer than 998 octets.",
		Remedy:   "Folds the field, and encodes text that has no place to fold.",
		Refusals: append([]Refusal{{amavis, "BAD HEADER: line longer than RFC 5322 limit"}}, longLine...),
	})
	HeaderLineOver76 = define(Entry{
		ID: "header-line-over-76", Section: "RFC 5322 §2.1.1", Effect: Untidy,
		Summary: "With wrap set to all: a header line is longer than 76 columns and can be folded.",
		Remedy:  "Folds the field, and cuts a long parameter into RFC 2231 sections.",
	})
	HeaderUnterminated = define(Entry{
		ID: "header-unterminated", Section: "RFC 5322 §2.1", Effect: Refused, InPart: Ambiguous,
		Summary:  "A header has no empty line after it.",
		Remedy:   "Adds one. Leaves the entity if standard fields follow a stray line that is not its own boundary.",
		Refusals: strayLine,
	})
	ByteOrderMark = define(Entry{
		ID: "byte-order-mark", Section: "RFC 5322 §2.2", Effect: Refused,
		Summary:  "A byte-order mark stands before the first field.",
		Remedy:   "Removes it.",
		Refusals: []Refusal{cyrusInvalid, amavisMissing},
	})
	FieldSpaceBeforeColon = define(Entry{
		ID: "field-space-before-colon", Section: "RFC 5322 §4.5", Effect: Ambiguous,
		Summary: "White space stands between a field's name and its colon.",
		Remedy:  "Removes it.",
	})
	FoldBlank = define(Entry{
		ID: "fold-blank", Section: "RFC 5322 §4.2", Effect: Refused,
		Summary:  "A line of a field holds only white space.",
		Remedy:   "Removes the line.",
		Refusals: []Refusal{{amavis, "BAD HEADER: line made up entirely of whitespace"}},
	})
	FieldIndented = define(Entry{
		ID: "field-indented", Section: "RFC 5322 §2.2.3", Effect: Refused, InPart: Garbled,
		Summary:  "Fields such as Content-Type are indented, and so are part of the one before.",
		Remedy:   "In own mail, makes them fields. Reports it in outside mail.",
		Refusals: []Refusal{eximSyntax},
	})
	FieldCopy = define(Entry{
		ID: "field-copy", Section: "RFC 5322 §3.6", Effect: Refused,
		Summary:  "A field that may occur once has an exact or empty copy.",
		Remedy:   "Drops the copy.",
		Refusals: []Refusal{amavisRepeat, {ses, "Duplicate header 'MIME-Version'"}},
	})
	RecipientsRepeated = define(Entry{
		ID: "recipients-repeated", Section: "RFC 5322 §3.6", Effect: Refused,
		Summary: "There are several To, Cc or Bcc fields.",
		Remedy:  "Joins them into one list.",
		Refusals: []Refusal{
			amavisRepeat,
			{gmail, "There are multiple To headers"},
			{gmail, "There are multiple Cc headers"},
			{ses, "Duplicate header 'To'"},
			gmxPolicy,
		},
	})
	FieldRepeated = define(Entry{
		ID: "field-repeated", Section: "RFC 5322 §3.6", Effect: Refused,
		Summary: "A field that may occur once, such as Subject, Date, Message-ID or Reply-To, has different values.",
		Remedy:  "In own mail, keeps the first, unless it is a MIME field. Reports it in outside mail.",
		Refusals: []Refusal{
			amavisRepeat,
			{gmail, "There are multiple Subject headers"},
			{gmail, "There are multiple Reply-To headers"},
			{ses, "Duplicate header 'Subject'"},
			gmxPolicy,
		},
	})
	FromMultiple = define(Entry{
		ID: "from-multiple", Section: "RFC 5322 §3.6.2", Effect: Ambiguous,
		Summary: "There are several From or Sender fields, or several addresses in From and no Sender.",
		Remedy:  "Reports only: picking one could make a forged sender look real.",
		Refusals: []Refusal{
			amavisRepeat,
			{gmail, "There are multiple From headers"},
			{gmail, "Messages with multiple addresses in From: header are not accepted"},
			{microsoft, "5.1.20 Multiple From addresses are not allowed without Sender address"},
			gmxPolicy,
		},
	})
	FromMissing = define(Entry{
		ID: "from-missing", Section: "RFC 5322 §3.6", Effect: Refused,
		Summary: "There is no From field, or an empty one.",
		Remedy:  "Reports it. In own mail that has an envelope, writes its sender.",
		Refusals: []Refusal{
			amavisMissing,
			{gmail, "'From' header is missing"},
			{microsoft, "5.7.512 Access denied, message must be RFC 5322 section 3.6.2 compliant"},
			gmxPolicy,
		},
	})
	DateMissing = define(Entry{
		ID: "date-missing", Section: "RFC 5322 §3.6", Effect: Refused,
		Summary:  "There is no Date field, or an empty one.",
		Remedy:   "In own mail, writes the time of the oldest Received field, or else of arrival. Reports it in outside mail.",
		Refusals: []Refusal{amavisMissing, gmxPolicy},
	})
	DateSyntax = define(Entry{
		ID: "date-syntax", Section: "RFC 5322 §3.3", Effect: Refused,
		Summary:  "A date is not in the standard form.",
		Remedy:   "Writes it properly if it has a zone and exactly one reading.",
		Refusals: []Refusal{gmxPolicy},
	})
	MessageIDMissing = define(Entry{
		ID: "message-id-missing", Section: "RFC 5322 §3.6.4", Effect: Refused,
		Summary:  "There is no Message-ID, or one beyond repair.",
		Remedy:   "In own mail, derives one from the message. Reports it in outside mail.",
		Refusals: []Refusal{cyrusInvalid, {gmail, "Messages missing a valid Message-ID header are not accepted"}},
	})
	MessageIDSyntax = define(Entry{
		ID: "message-id-syntax", Section: "RFC 5322 §3.6.4", Effect: Refused,
		Summary:  "Message ids lack their angle brackets, or stand in encoded-words.",
		Remedy:   "Writes each id in brackets, if the field holds nothing else.",
		Refusals: []Refusal{{gmail, "Messages missing a valid Message-ID header are not accepted"}},
	})
	AddressSyntax = define(Entry{
		ID: "address-syntax", Section: "RFC 5322 §3.4", Effect: Refused, InPart: Untidy,
		Summary:  "An address field has an unquoted name or local part, semicolons for commas, or an open bracket or group.",
		Remedy:   "Mends it if it has one reading; the mailboxes stay the same. Leaves a sender whose name holds another address.",
		Refusals: badAddress,
	})
	AddressMissing = define(Entry{
		ID: "address-missing", Section: "RFC 5322 §3.4", Effect: Refused,
		Summary:  "An item of an address field is no address, or is the null address <>.",
		Remedy:   "Writes an empty group that shows it. In From, does so only for <>, where own mail gets the envelope's sender if there is one.",
		Refusals: badAddress,
	})
	AddressUnqualified = define(Entry{
		ID: "address-unqualified", Section: "RFC 5322 §3.4.1", Effect: Refused,
		Summary:  "An address has no domain.",
		Remedy:   "In own mail, adds the domain that qualify names. In outside mail, writes an empty group that shows it, and leaves a sender.",
		Refusals: badAddress,
	})
	AddressFieldEmpty = define(Entry{
		ID: "address-field-empty", Section: "RFC 5322 §3.6.3", Effect: Untidy,
		Summary: "A To, Cc, Reply-To or Sender field is empty.",
		Remedy:  "Drops it.",
	})
	TypeWithoutSubtype = define(Entry{
		ID: "type-without-subtype", Section: "RFC 2045 §5.1", Effect: Garbled,
		Summary: "A Content-Type is one word, such as pdf, so readers take the part for plain text.",
		Remedy:  "In own mail, writes the type that the word stands for. Reports it in outside mail.",
	})
	ParamEncodedWord = define(Entry{
		ID: "param-encoded-word", Section: "RFC 2047 §5", Effect: Untidy,
		Summary: "A MIME parameter holds an encoded-word.",
		Remedy:  "Writes its text by RFC 2231. Words stay in Content-Type's name, for readers that know no other form, and in the filename of an inline part.",
	})
	Param8Bit = define(Entry{
		ID: "param-8bit", Section: "RFC 2045 §5.1", Effect: Refused, InPart: Garbled,
		Summary:  "A MIME parameter holds raw 8-bit text that the target cannot take.",
		Remedy:   "Writes it in UTF-8: by RFC 2231, or as encoded-words where param-encoded-word keeps those. Leaves a boundary.",
		Refusals: eightBitHeader,
	})
	ParamRFC2231 = define(Entry{
		ID: "param-rfc2231", Section: "RFC 2231 §7", Effect: Garbled,
		Summary: "An extended or continued parameter is quoted, badly escaped, misnumbered or wrongly labelled.",
		Remedy:  "Writes it again. Leaves sections that share a number.",
	})
	ParamSyntax = define(Entry{
		ID: "param-syntax", Section: "RFC 2045 §5.1", Effect: Refused,
		Summary:  "A MIME field has an unquoted special character, or a semicolon too many or too few.",
		Remedy:   "Quotes the value and drops stray semicolons. Leaves what readers take in different ways.",
		Refusals: []Refusal{{ses, "Expected ';'"}},
	})
	MIMEVersionMissing = define(Entry{
		ID: "mime-version-missing", Section: "RFC 2045 §4", Effect: Untidy,
		Summary: "A message has MIME fields but no MIME-Version.",
		Remedy:  "Adds the field.",
	})
	CharsetMissing = define(Entry{
		ID: "charset-missing", Section: "RFC 2046 §4.1.2", Effect: Garbled,
		Summary: "Text that is not ASCII has no charset, or us-ascii or unknown-8bit.",
		Remedy:  "Labels it if the detector is sure, and keeps its octets.",
	})
	CharsetUntrue = define(Entry{
		ID: "charset-untrue", Section: "RFC 2046 §4.1.2", Effect: Garbled,
		Summary: "Text is not in the charset that it names, or names an unknown one.",
		Remedy:  "Writes the true label if the detector is sure, and else drops an untrue one. Keeps the octets.",
	})
	CharsetMisspelt = define(Entry{
		ID: "charset-misspelt", Section: "RFC 2046 §4.1.2", Effect: Refused,
		Summary:  "Text names its charset by a name that is not registered, such as cp-850.",
		Remedy:   "Writes the registered name.",
		Refusals: []Refusal{{microsoft, "InvalidCharsetException"}},
	})
	ContentFieldConflict = define(Entry{
		ID: "content-field-conflict", Section: "RFC 2045 §3", Effect: Ambiguous,
		Summary:  "Two Content-Type or Content-Transfer-Encoding fields, or two boundary parameters, disagree.",
		Remedy:   "Reports only, and leaves the entity's MIME fields and body: picking one could change what a scanner saw.",
		Refusals: []Refusal{amavisRepeat},
	})
	ContentCheckStale = define(Entry{
		ID: "content-check-stale", Section: "RFC 1864 §2", Effect: Untidy,
		Summary: "A repair would make Content-MD5 or Content-Length untrue.",
		Remedy:  "Removes the field.",
	})
	BareLF = define(Entry{
		ID: "bare-lf", Section: "RFC 5322 §2.3", Effect: Refused,
		Summary:  "A line ends in LF where the message uses CRLF.",
		Remedy:   "Writes CRLF, or base64 for content that is not text.",
		Refusals: []Refusal{{microsoft, "5.6.11 SMTPSEND.BareLinefeedsAreIllegal"}},
	})
	BareCR = define(Entry{
		ID: "bare-cr", Section: "RFC 5322 §2.3", Effect: Refused,
		Summary:  "A CR has no LF after it.",
		Remedy:   "Transfer-encodes a body. In a field, writes a space.",
		Refusals: []Refusal{{"Sendmail", "421 4.5.0 Bare carriage return (CR) not allowed"}},
	})
	CRCRLF = define(Entry{
		ID: "cr-cr-lf", Section: "RFC 5322 §2.3", Effect: Refused, InPart: Garbled,
		Summary:  "Every line of a message or of a text ends in CR CR LF.",
		Remedy:   "Writes one line end for each.",
		Refusals: []Refusal{openSMTPDStray, amavisSyntax},
	})
	NUL = define(Entry{
		ID: "nul", Section: "RFC 2045 §2.8", Effect: Refused,
		Summary:  "A field or a body holds a raw NUL.",
		Remedy:   "Transfer-encodes a body. In a field, writes an encoded-word.",
		Refusals: []Refusal{{cyrus, "Message contains NUL characters"}},
	})
	BodyLineTooLong = define(Entry{
		ID: "body-line-too-long", Section: "RFC 2045 §2.8", Effect: Refused,
		Summary:  "A body has a line longer than 998 octets.",
		Remedy:   "Transfer-encodes it, or wraps the encoding that it has.",
		Refusals: longLine,
	})
	BodyLineOver76 = define(Entry{
		ID: "body-line-over-76", Section: "RFC 5322 §2.1.1", Effect: Untidy,
		Summary: "With wrap set to all: an unencoded body has a line longer than 76 columns.",
		Remedy:  "Transfer-encodes it.",
	})
	QPLineTooLong = define(Entry{
		ID: "qp-line-too-long", Section: "RFC 2045 §6.7", Effect: Untidy,
		Summary: "A quoted-printable line is longer than 76 characters.",
		Remedy:  "Adds soft line breaks.",
	})
	QPLowerCase = define(Entry{
		ID: "qp-lower-case", Section: "RFC 2045 §6.7", Effect: Untidy,
		Summary: "A quoted-printable escape has lower-case digits.",
		Remedy:  "Writes them in upper case.",
	})
	QPBadEscape = define(Entry{
		ID: "qp-bad-escape", Section: "RFC 2045 §6.7", Effect: Untidy,
		Summary: "An equals sign starts neither an escape nor a soft line break.",
		Remedy:  "Writes it as =3D. After one that ends the message, adds the line break.",
	})
	QPRawOctet = define(Entry{
		ID: "qp-raw-octet", Section: "RFC 2045 §6.7", Effect: Untidy,
		Summary: "Quoted-printable text holds a raw control or 8-bit octet.",
		Remedy:  "Escapes it.",
	})
	QPTrailingSpace = define(Entry{
		ID: "qp-trailing-space", Section: "RFC 2045 §6.7", Effect: Untidy,
		Summary: "A quoted-printable line ends in white space.",
		Remedy:  "Drops it from text, but keeps it as =20 in format=flowed, in a diff and in a signature separator. Leaves other types.",
	})
	Base64LineTooLong = define(Entry{
		ID: "base64-line-too-long", Section: "RFC 2045 §6.8", Effect: Untidy,
		Summary: "A base64 line is longer than 76 characters.",
		Remedy:  "Wraps the lines again.",
	})
	Base64Stray = define(Entry{
		ID: "base64-stray", Section: "RFC 2045 §6.8", Effect: Ambiguous,
		Summary: "Base64 holds a character outside its alphabet.",
		Remedy:  "Drops it, as decoders do.",
	})
	Base64Padding = define(Entry{
		ID: "base64-padding", Section: "RFC 2045 §6.8", Effect: Garbled,
		Summary: "Base64 padding is missing, surplus or not at the end.",
		Remedy:  "Encodes the octets again as one run.",
	})
	Base64Footer = define(Entry{
		ID: "base64-footer", Section: "RFC 2045 §6.8", Effect: Garbled,
		Summary: "Plain text, such as a list footer, follows base64.",
		Remedy:  "Joins it to inline plain text or HTML whose charset allows. Leaves any other part.",
	})
	CTEMisspelt = define(Entry{
		ID: "cte-misspelt", Section: "RFC 2045 §6.1", Effect: Garbled,
		Summary: "A Content-Transfer-Encoding is misspelt.",
		Remedy:  "Spells it properly.",
	})
	CTEUnknown = define(Entry{
		ID: "cte-unknown", Section: "RFC 2045 §6.3", Effect: Garbled,
		Summary: "A Content-Transfer-Encoding is neither standard nor private.",
		Remedy:  "Labels readable text as what it is. Leaves other content.",
	})
	CTEUntrue = define(Entry{
		ID: "cte-untrue", Section: "RFC 2045 §6.2", Effect: Untidy,
		Summary: "8-bit content is labelled 7bit or not at all, or plain text is labelled base64.",
		Remedy:  "Writes the true label.",
	})
	CTEOnComposite = define(Entry{
		ID: "cte-on-composite", Section: "RFC 2045 §6.4", Effect: Garbled,
		Summary: "A multipart or message/rfc822 is labelled base64 or quoted-printable.",
		Remedy:  "Decodes it, or corrects the label if it is not encoded at all.",
	})
	CTEOuter = define(Entry{
		ID: "cte-outer", Section: "RFC 2045 §6.4", Effect: Untidy,
		Summary: "The label of a multipart or attached message does not agree with what is inside.",
		Remedy:  "Writes the true label.",
	})
	MultipartUnclosed = define(Entry{
		ID: "multipart-unclosed", Section: "RFC 2046 §5.1.1", Effect: Untidy,
		Summary: "A multipart has no closing boundary.",
		Remedy:  "Adds it.",
	})
	MultipartWithoutParts = define(Entry{
		ID: "multipart-without-parts", Section: "RFC 2046 §5.1.1", Effect: Ambiguous,
		Summary:  "A multipart has no boundary parameter, or no line with its boundary.",
		Remedy:   "Reports only: any other structure is a guess, and one that no scanner saw.",
		Refusals: []Refusal{{ses, "Missing start boundary"}},
	})
	DowngradeText = define(Entry{
		ID: "downgrade-text", Section: "RFC 6857 §3.1", Effect: Refused, InPart: Untidy,
		Summary:  "Unstructured text, a phrase or a comment is in UTF-8, which the target cannot take.",
		Remedy:   "Writes it as encoded-words.",
		Refusals: needsSMTPUTF8,
	})
	DowngradeAddress = define(Entry{
		ID: "downgrade-address", Section: "RFC 6857 §3.1.8", Effect: Refused, InPart: Untidy,
		Summary:  "An address is not ASCII, which the target cannot take.",
		Remedy:   "Writes its alt-address, its entry in the address map or its domain as A-labels, or else an empty group that shows it.",
		Refusals: append([]Refusal{eximSyntax}, needsSMTPUTF8...),
	})
	DowngradeReceived = define(Entry{
		ID: "downgrade-received", Section: "RFC 6857 §3.2.4", Effect: Refused, InPart: Untidy,
		Summary:  "A clause of a Received field is not ASCII, which the target cannot take.",
		Remedy:   "Writes A-labels, drops a for or id clause with no ASCII form, and makes other text a comment.",
		Refusals: needsSMTPUTF8,
	})
	DowngradeMessageID = define(Entry{
		ID: "downgrade-message-id", Section: "RFC 6857 §3.2.3", Effect: Refused, InPart: Untidy,
		Summary:  "A message id is not ASCII, which the target cannot take.",
		Remedy:   "Derives an ASCII id from it, and keeps the original in a Downgraded- field.",
		Refusals: needsSMTPUTF8,
	})
	DowngradeRecipient = define(Entry{
		ID: "downgrade-recipient", Section: "RFC 6533 §3", Effect: Refused, InPart: Untidy,
		Summary:  "An Original-Recipient or Final-Recipient is not ASCII, which the target cannot take.",
		Remedy:   "Writes the utf-8 address type with \\x{HEX} escapes.",
		Refusals: needsSMTPUTF8,
	})
	DowngradeGlobal = define(Entry{
		ID: "downgrade-global", Section: "RFC 5335 §4.6", Effect: Garbled,
		Summary: "A message/global or one of its report types goes to a target without UTF-8.",
		Remedy:  "Transfer-encodes it for 7bit. With convert_global, makes it the traditional type.",
	})
	DowngradeBody = define(Entry{
		ID: "downgrade-body", Section: "RFC 6152 §3", Effect: Garbled,
		Summary: "A body is 8-bit, which the target cannot take.",
		Remedy:  "Writes a diff in quoted-printable, other text in the smaller of that and base64, and other content in base64.",
	})
	SMTPUTF8Required = define(Entry{
		ID: "smtputf8-required", Section: "RFC 6531 §3.2", Effect: Refused,
		Summary:  "With target auto: an address has no ASCII form, so the header stays UTF-8 and every hop must offer SMTPUTF8.",
		Remedy:   "Reports only. Give the address an entry in the address map, or name a target.",
		Refusals: needsSMTPUTF8,
	})
	SignatureBroken = define(Entry{
		ID: "signature-broken", Section: "RFC 6376 §5.3", Effect: Refused,
		Summary:  "The target needed a repair that breaks a DKIM or ARC signature.",
		Remedy:   "Reports only.",
		Refusals: []Refusal{{gmail, "5.7.26 Unauthenticated email is not accepted due to domain's DMARC policy"}},
	})
	RepairTooLarge = define(Entry{
		ID: "repair-too-large", Section: "RFC 1870 §6.1", Effect: Untidy,
		Summary: "Some repairs would take the message over the size limit of the MTA or the next hop.",
		Remedy:  "Reports only. The repairs that fit are made, those that the target needs first.",
	})
	LimitSize = define(Entry{
		ID: "limit-size", Section: "RFC 5321 §4.5.3.1.7", Effect: Untidy,
		Summary: "The message is over the size limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
	LimitDepth = define(Entry{
		ID: "limit-depth", Section: "RFC 2046 §5.1.2", Effect: Ambiguous,
		Summary: "Parts nest deeper than the limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
	LimitParts = define(Entry{
		ID: "limit-parts", Section: "RFC 2046 §5.1", Effect: Ambiguous,
		Summary: "The message has more parts than the limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
	LimitFields = define(Entry{
		ID: "limit-fields", Section: "RFC 5322 §3.6", Effect: Ambiguous,
		Summary: "A header has more fields than the limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
	LimitFieldSize = define(Entry{
		ID: "limit-field-size", Section: "RFC 5322 §2.2.3", Effect: Ambiguous,
		Summary: "A field is over the size limit.",
		Remedy:  "Reports only; the message passes unchanged.",
	})
)
