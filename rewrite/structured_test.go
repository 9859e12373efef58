package rewrite_test

import "testing"

// derived is the first half of the SHA-256 of "ø1@example.com".
const derived = "<ff0813423c866a37d6eb61cf9416a092@downgraded.invalid>"

var structuredExamples = []example{
	{
		name: "received", input: "Received: from bücher.example (Büro) by b.example for <a@bücher.example>; date", rules: "downgrade-text downgrade-received",
		want: "Received: from xn--bcher-kva.example (=?utf-8?Q?B=C3=BCro?=) by b.example\n for <a@xn--bcher-kva.example>; date",
	},
	{
		name: "received loses clauses", input: "Received: by b.example id ø1 for <jø@example.com>;\n date", policy: toASCII,
		want: "Received: by b.example;\n date", rules: "downgrade-received",
	},
	{
		name: "received with other text", input: "Received: by b.example; 1 März", rules: "downgrade-received",
		want: "Received: by b.example; 1 (=?utf-8?Q?M=C3=A4rz?=)",
	},
	{
		name: "message id", input: "Message-ID: <ø1@example.com>", rules: "downgrade-message-id",
		want: "Message-ID: " + derived + "\nDowngraded-Message-Id: =?utf-8?Q?=3C=C3=B81=40example=2Ecom=3E?=",
	},
	{
		name: "references have the same id", input: "References: <a@b> <ø1@example.com>", rules: "downgrade-message-id",
		want: "References: <a@b> " + derived + "\nDowngraded-References: <a@b> =?utf-8?Q?=3C=C3=B81=40example=2Ecom=3E?=",
	},
	{name: "comment on an id", input: "In-Reply-To: <a@b> (Büro)", want: "In-Reply-To: <a@b> (=?utf-8?Q?B=C3=BCro?=)", rules: "downgrade-text"},
	{name: "encoded id", input: "References: =?us-ascii?Q?<a>?=", rules: "!word-misplaced"},
	{
		name: "ids with no space", input: "References: " + repeat("<"+repeat("a", 70)+"@b>", 14), rules: "header-line-too-long",
		want: "References:" + repeat("\n <"+repeat("a", 70)+"@b>", 14),
	},
	{
		name: "recipient", input: "Original-Recipient: rfc822; jø+日@example.com", rules: "downgrade-recipient",
		want: `Original-Recipient: utf-8; j\x{F8}\x{2B}\x{65E5}@example.com`,
	},
	{
		name: "recipient with escapes", input: `Final-Recipient: utf-8;j\x{2B}ø@example.com`, rules: "downgrade-recipient",
		want: `Final-Recipient: utf-8;j\x{2B}\x{F8}@example.com`,
	},
}

func TestReceivedIDsAndRecipients(t *testing.T) { checkFields(t, structuredExamples) }
