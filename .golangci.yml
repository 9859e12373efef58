version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocognit
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    # Imports point down the table in docs/architecture.md. Each room lists all of the project that it may use.
    depguard:
      rules:
        codec:
          files: ["${base-path}/codec/**", "!$test"]
          list-mode: lax
          deny: &project
            - { pkg: github.com/mimemend/mimemend/, desc: imports point down the table in docs/architecture.md }
        text:
          files: ["${base-path}/internal/text/**", "!$test"]
          list-mode: lax
          deny: *project
        parse:
          files: ["${base-path}/internal/parse/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/mimemend/mimemend/codec
            - github.com/mimemend/mimemend/internal/parse
            - github.com/mimemend/mimemend/internal/text/lazy
        rules-and-edits:
          files: ["${base-path}/rewrite/internal/rule/**", "${base-path}/rewrite/internal/edit/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/mimemend/mimemend/codec
            - github.com/mimemend/mimemend/internal/parse
        examiners:
          files: ["**/rewrite/internal/*/*.go", "!**/rewrite/internal/rule/*.go", "!**/rewrite/internal/edit/*.go", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/mimemend/mimemend/codec
            - github.com/mimemend/mimemend/internal/parse
            - github.com/mimemend/mimemend/internal/text/lazy
            - github.com/mimemend/mimemend/rewrite/internal/rule
            - github.com/mimemend/mimemend/rewrite/internal/edit
        rewrite:
          files: ["**/rewrite/*.go", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/mimemend/mimemend/codec
            - github.com/mimemend/mimemend/internal/parse
            - github.com/mimemend/mimemend/rewrite/internal
        config:
          files: ["${base-path}/config/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/mimemend/mimemend/codec
            - github.com/mimemend/mimemend/internal/parse
            - github.com/mimemend/mimemend/internal/text
            - github.com/mimemend/mimemend/rewrite$
        transit:
          files: ["${base-path}/internal/transit/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/mimemend/mimemend/codec
            - github.com/mimemend/mimemend/config
            - github.com/mimemend/mimemend/internal/parse
            - github.com/mimemend/mimemend/internal/text
            - github.com/mimemend/mimemend/internal/transit
            - github.com/mimemend/mimemend/rewrite$
        transports:
          files: ["${base-path}/milter/**", "${base-path}/gateway/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/mimemend/mimemend/codec
            - github.com/mimemend/mimemend/config
            - github.com/mimemend/mimemend/gateway/internal
            - github.com/mimemend/mimemend/internal/parse
            - github.com/mimemend/mimemend/internal/text
            - github.com/mimemend/mimemend/internal/transit
            - github.com/mimemend/mimemend/rewrite$
        stored:
          files: ["${base-path}/internal/stored/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/mimemend/mimemend/codec
            - github.com/mimemend/mimemend/internal/parse
            - github.com/mimemend/mimemend/internal/stored
            - github.com/mimemend/mimemend/internal/text
            - github.com/mimemend/mimemend/rewrite$
        serve:
          files: ["${base-path}/internal/serve/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/mimemend/mimemend/config
            - github.com/mimemend/mimemend/gateway$
            - github.com/mimemend/mimemend/internal/serve
            - github.com/mimemend/mimemend/internal/text
            - github.com/mimemend/mimemend/internal/transit
            - github.com/mimemend/mimemend/milter
            - github.com/mimemend/mimemend/rewrite$
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
