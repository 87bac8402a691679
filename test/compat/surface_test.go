package compat

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/getkin/kin-openapi/openapi3"

	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
)

// The lines include the names of arguments, since generated bindings use them.
func TestTheABIsKeepEveryEntry(t *testing.T) {
	var entries []string
	for _, path := range must.Get(filepath.Glob(checkout.Path("contracts/abi/*.json"))) {
		add := func(entry fmt.Stringer) {
			entries = append(entries, strings.TrimSuffix(filepath.Base(path), ".json")+": "+entry.String())
		}
		contract := must.Get(abi.JSON(bytes.NewReader(must.Get(os.ReadFile(path)))))
		if len(contract.Constructor.Inputs) > 0 {
			add(contract.Constructor)
		}
		for _, method := range contract.Methods {
			add(method)
		}
		for _, event := range contract.Events {
			add(event)
		}
		for _, failure := range contract.Errors {
			add(failure)
		}
	}
	keep(t, "abi.txt", entries)
}

func TestTheCommandsKeepEveryFlag(t *testing.T) {
	keep(t, "flags.txt", flagsOf(t, "treeline"))
}

var (
	subcommands = regexp.MustCompile(`(?m)^   ([a-z-]+)  `)
	flagNames   = regexp.MustCompile(`(?m)(?:^   |, )(--[a-z-]+)`)
)

func flagsOf(t *testing.T, command string) (flags []string) {
	help := checkout.Run(t, ".", binary.Path(t), append(strings.Fields(command)[1:], "--help")...)
	about, options, _ := strings.Cut(help, "\nOPTIONS:")
	for _, match := range flagNames.FindAllStringSubmatch(options, -1) {
		flags = append(flags, command+" "+match[1])
	}
	_, listed, _ := strings.Cut(about, "\nCOMMANDS:")
	for _, match := range subcommands.FindAllStringSubmatch(listed, -1) {
		flags = append(flags, flagsOf(t, command+" "+match[1])...)
	}
	return flags
}

// The server's own tests hold it to its OpenAPI document. Only the served one has the routes that name a tree.
func TestTheServerKeepsEveryRoute(t *testing.T) {
	document := httptest.NewRecorder()
	server.New(nil, server.Config{}).ServeHTTP(document, httptest.NewRequest(http.MethodGet, "/openapi.json", nil))
	var routes []string
	for path, item := range must.Get(openapi3.NewLoader().LoadFromData(document.Body.Bytes())).Paths.Map() {
		for method, operation := range item.Operations() {
			routes = append(routes, method+" "+path)
			for _, parameter := range operation.Parameters {
				routes = append(routes, method+" "+path+" "+parameter.Value.Name)
			}
		}
	}
	keep(t, "routes.txt", routes)
}
