package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/ethereum/go-ethereum/accounts/keystore"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/devchain/devkey"
)

// Secrets have no flags: a command line shows in the process list and the shell's history.
const (
	privateKeyEnv = "TREELINE_PRIVATE_KEY"
	passwordEnv   = "TREELINE_PASSWORD"
)

func signerOf(c *cli.Context, chain *registry.Chain) (registry.Signer, error) {
	if path := c.String("keystore"); path != "" {
		return unlock(c, path)
	}
	if text := strings.TrimSpace(os.Getenv(privateKeyEnv)); text != "" {
		key, err := crypto.HexToECDSA(strings.TrimPrefix(text, "0x"))
		if err != nil { // its text would quote part of the key
			return nil, errors.New(privateKeyEnv + " is not a private key: want 64 hex digits")
		}
		return registry.KeySigner(key), nil
	}
	if devkey.Suits(c.StringSlice("rpc"), chain.ID()) {
		return registry.KeySigner(devkey.Key(0)), nil
	}
	return nil, fmt.Errorf("no signing key for chain %d: pass --keystore or set %s", chain.ID(), privateKeyEnv)
}

func unlock(c *cli.Context, path string) (registry.Signer, error) {
	encrypted, err := readText(c, path)
	if err != nil {
		return nil, fmt.Errorf("--keystore: %w", err)
	}
	if !json.Valid(encrypted) {
		return nil, fmt.Errorf("--keystore: %s is not JSON: pass the file as the wallet wrote it", inputName(path))
	}
	password, err := passwordOf(c)
	if err != nil {
		return nil, err
	}
	key, err := decrypt(encrypted, password)
	// Spaces may be part of a password, or an editor's leavings.
	if trimmed := strings.TrimSpace(password); errors.Is(err, keystore.ErrDecrypt) && trimmed != password {
		key, err = decrypt(encrypted, trimmed)
	}
	if errors.Is(err, keystore.ErrDecrypt) && password == "" {
		err = fmt.Errorf("%w, which is empty", err)
	}
	if err != nil {
		return nil, fmt.Errorf("unlock the keystore %s: %w", path, err)
	}
	return registry.KeySigner(key.PrivateKey), nil
}

// decrypt guards against go-ethereum, which panics on a parameter of the wrong type.
func decrypt(encrypted []byte, password string) (_ *keystore.Key, err error) {
	if tooCostly(encrypted) {
		return nil, errors.New("its encryption parameters ask for far more memory or time than any wallet's do")
	}
	defer func() {
		if recover() != nil {
			err = errors.New("its encryption parameters are malformed")
		}
	}()
	return keystore.DecryptKey(encrypted, password)
}

// tooCostly allows 8 times the work of geth's scrypt, which is 2 GiB, and 64 times that of the usual PBKDF2.
func tooCostly(encrypted []byte) bool {
	var file struct{ Crypto keystore.CryptoJSON }
	_ = json.Unmarshal(encrypted, &file) // DecryptKey reports what is malformed
	param := func(name string) float64 {
		value, _ := file.Crypto.KDFParams[name].(float64)
		return max(value, 1)
	}
	return param("n")*param("r")*param("p") > 1<<24 || param("c") > 1<<24 || param("dklen") > 128
}

func passwordOf(c *cli.Context) (string, error) {
	if path := c.String("password-file"); path != "" {
		text, err := readText(c, path)
		if err != nil {
			return "", fmt.Errorf("--password-file: %w", err)
		}
		if bytes.ContainsRune(text, utf8.RuneError) {
			return "", fmt.Errorf("--password-file: %s is not UTF-8 or UTF-16: save it as UTF-8", path)
		}
		return strings.TrimRight(string(text), "\r\n"), nil
	}
	if password, isSet := os.LookupEnv(passwordEnv); isSet {
		return password, nil
	}
	stdin, isFile := c.App.Reader.(*os.File)
	if !isFile || !term.IsTerminal(int(stdin.Fd())) {
		return "", errors.New("the keystore needs a password: pass --password-file or set " + passwordEnv)
	}
	return askPassword(c, int(stdin.Fd()))
}

func askPassword(c *cli.Context, terminal int) (string, error) {
	echoing, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	fmt.Fprint(c.App.ErrWriter, "Keystore password: ")
	password, err := interruptible(c.Context, func() ([]byte, error) { return term.ReadPassword(terminal) })
	fmt.Fprintln(c.App.ErrWriter)
	return string(password), errors.Join(err, term.Restore(terminal, echoing))
}
