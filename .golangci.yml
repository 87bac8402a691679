version: "2"

run:
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
  settings:
    # The layers of docs/architecture.md. Go itself keeps a package's own internal/ folder private.
    depguard:
      rules:
        internal:
          files: ["${base-path}/internal/**", "!${base-path}/internal/test/**", "!$test"]
          deny:
            - { pkg: github.com/treeline/treeline/tree$, desc: a group imports only from those below it }
            - { pkg: github.com/treeline/treeline/tree/, desc: a group imports only from those below it }
            - { pkg: github.com/treeline/treeline/bindings, desc: a group imports only from those below it }
            - { pkg: github.com/treeline/treeline/indexer, desc: a group imports only from those below it }
            - { pkg: github.com/treeline/treeline/treelinetest, desc: a group imports only from those below it }
        tree:
          files: ["${base-path}/tree/**"]
          deny:
            - { pkg: github.com/treeline/treeline/bindings, desc: a group imports only from those below it }
            - { pkg: github.com/treeline/treeline/indexer, desc: a group imports only from those below it }
            - { pkg: github.com/treeline/treeline/treelinetest, desc: a group imports only from those below it }
            - { pkg: github.com/ethereum/go-ethereum, desc: the tree knows nothing of Ethereum }
        bindings:
          files: ["${base-path}/bindings/**", "!$test"]
          deny:
            - { pkg: github.com/treeline/treeline/indexer, desc: a group imports only from those below it }
            - { pkg: github.com/treeline/treeline/treelinetest, desc: a group imports only from those below it }
        indexer:
          files: ["${base-path}/indexer/**", "!$test"]
          deny:
            - { pkg: github.com/treeline/treeline/treelinetest, desc: a group imports only from those below it }
        treelinetest:
          files: ["${base-path}/treelinetest/**"]
          deny:
            - { pkg: github.com/treeline/treeline/cmd, desc: a group imports only from those below it }
        run-time:
          files: ["$all", "!$test", "!${base-path}/test/**", "!${base-path}/internal/test/**"]
          deny:
            - { pkg: github.com/treeline/treeline/internal/test, desc: doubles are for tests only }
            - { pkg: github.com/treeline/treeline/test, desc: suites are for tests only }
        examples:
          files: ["**/example_test.go"]
          deny:
            - { pkg: github.com/treeline/treeline/internal, desc: a reader must be able to copy an example }
            - { pkg: github.com/treeline/treeline/indexer/internal, desc: a reader must be able to copy an example }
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
