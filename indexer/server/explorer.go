package server

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"net/http"
	"time"

	"github.com/treeline/treeline/indexer/api"
)

//go:embed explorer/*.html explorer/*.css explorer/*.js explorer/*.svg
var explorerFiles embed.FS

// explorerPolicy keeps the page to its own origin, and has the browser refuse to turn a string into markup.
var explorerPolicy = "default-src 'none'; script-src 'self' " + inlineScriptSource() + "; style-src 'self'; img-src 'self'; " +
	"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// inlineScriptSource allows the page's one inline script by its hash. That script cannot be a file: it finds where the files are.
func inlineScriptSource() string {
	page, _ := explorerFiles.ReadFile("explorer/index.html") // it is embedded
	_, rest, _ := bytes.Cut(page, []byte("<script>"))
	script, _, _ := bytes.Cut(rest, []byte("</script>"))
	digest := sha256.Sum256(bytes.ReplaceAll(script, []byte("\r\n"), []byte("\n"))) // as a browser reads it
	return "'sha256-" + base64.StdEncoding.EncodeToString(digest[:]) + "'"
}

func serveExplorer(w http.ResponseWriter, r *http.Request) error {
	name := cmp.Or(r.PathValue("file"), "index.html")
	content, err := explorerFiles.ReadFile("explorer/" + name)
	if err != nil {
		return refuse(api.CodeNoRoute, "the explorer has no such file")
	}
	header := w.Header()
	header.Set("Content-Security-Policy", explorerPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-cache") // or an upgrade could mix old modules with new
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	return nil
}
