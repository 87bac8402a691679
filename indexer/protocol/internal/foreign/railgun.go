// Code generated via abigen V2 - DO NOT EDIT.
// This file is a generated binding and any manual changes will be lost.

package foreign

import (
	"bytes"
	"errors"
	"math/big"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/accounts/abi/bind/v2"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
)

// Reference imports to suppress errors if they are not otherwise used.
var (
	_ = bytes.Equal
	_ = errors.New
	_ = big.NewInt
	_ = common.Big1
	_ = types.BloomLookup
	_ = abi.ConvertType
)

// RailgunNote is an auto generated low-level Go binding around an user-defined struct.
type RailgunNote struct {
	Key   [32]byte
	Token RailgunToken
	Value *big.Int
}

// RailgunOldNote is an auto generated low-level Go binding around an user-defined struct.
type RailgunOldNote struct {
	Key   *big.Int
	Token RailgunToken
	Value *big.Int
}

// RailgunOldSecret is an auto generated low-level Go binding around an user-defined struct.
type RailgunOldSecret struct {
	Text [4]*big.Int
	Keys [2]*big.Int
	Memo []*big.Int
}

// RailgunSecret is an auto generated low-level Go binding around an user-defined struct.
type RailgunSecret struct {
	Text       [4][32]byte
	Sender     [32]byte
	Receiver   [32]byte
	Annotation []byte
	Memo       []byte
}

// RailgunShieldSecret is an auto generated low-level Go binding around an user-defined struct.
type RailgunShieldSecret struct {
	Bundle [3][32]byte
	Key    [32]byte
}

// RailgunToken is an auto generated low-level Go binding around an user-defined struct.
type RailgunToken struct {
	Kind   uint8
	Issuer common.Address
	SubId  *big.Int
}

// RailgunMetaData contains all meta data concerning the Railgun contract.
var RailgunMetaData = bind.MetaData{
	ABI: "[{\"type\":\"function\",\"name\":\"merkleRoot\",\"inputs\":[],\"outputs\":[{\"name\":\"\",\"type\":\"bytes32\",\"internalType\":\"bytes32\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"nextLeafIndex\",\"inputs\":[],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"rootHistory\",\"inputs\":[{\"name\":\"tree\",\"type\":\"uint256\",\"internalType\":\"uint256\"},{\"name\":\"root\",\"type\":\"bytes32\",\"internalType\":\"bytes32\"}],\"outputs\":[{\"name\":\"\",\"type\":\"bool\",\"internalType\":\"bool\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"treeNumber\",\"inputs\":[],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"event\",\"name\":\"CommitmentBatch\",\"inputs\":[{\"name\":\"tree\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"start\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"leaves\",\"type\":\"uint256[]\",\"indexed\":false,\"internalType\":\"uint256[]\"},{\"name\":\"secrets\",\"type\":\"tuple[]\",\"indexed\":false,\"internalType\":\"structRailgun.OldSecret[]\",\"components\":[{\"name\":\"text\",\"type\":\"uint256[4]\",\"internalType\":\"uint256[4]\"},{\"name\":\"keys\",\"type\":\"uint256[2]\",\"internalType\":\"uint256[2]\"},{\"name\":\"memo\",\"type\":\"uint256[]\",\"internalType\":\"uint256[]\"}]}],\"anonymous\":false},{\"type\":\"event\",\"name\":\"GeneratedCommitmentBatch\",\"inputs\":[{\"name\":\"tree\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"start\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"notes\",\"type\":\"tuple[]\",\"indexed\":false,\"internalType\":\"structRailgun.OldNote[]\",\"components\":[{\"name\":\"key\",\"type\":\"uint256\",\"internalType\":\"uint256\"},{\"name\":\"token\",\"type\":\"tuple\",\"internalType\":\"structRailgun.Token\",\"components\":[{\"name\":\"kind\",\"type\":\"uint8\",\"internalType\":\"uint8\"},{\"name\":\"issuer\",\"type\":\"address\",\"internalType\":\"address\"},{\"name\":\"subId\",\"type\":\"uint256\",\"internalType\":\"uint256\"}]},{\"name\":\"value\",\"type\":\"uint120\",\"internalType\":\"uint120\"}]},{\"name\":\"secrets\",\"type\":\"uint256[2][]\",\"indexed\":false,\"internalType\":\"uint256[2][]\"}],\"anonymous\":false},{\"type\":\"event\",\"name\":\"Shield\",\"inputs\":[{\"name\":\"tree\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"start\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"notes\",\"type\":\"tuple[]\",\"indexed\":false,\"internalType\":\"structRailgun.Note[]\",\"components\":[{\"name\":\"key\",\"type\":\"bytes32\",\"internalType\":\"bytes32\"},{\"name\":\"token\",\"type\":\"tuple\",\"internalType\":\"structRailgun.Token\",\"components\":[{\"name\":\"kind\",\"type\":\"uint8\",\"internalType\":\"uint8\"},{\"name\":\"issuer\",\"type\":\"address\",\"internalType\":\"address\"},{\"name\":\"subId\",\"type\":\"uint256\",\"internalType\":\"uint256\"}]},{\"name\":\"value\",\"type\":\"uint120\",\"internalType\":\"uint120\"}]},{\"name\":\"secrets\",\"type\":\"tuple[]\",\"indexed\":false,\"internalType\":\"structRailgun.ShieldSecret[]\",\"components\":[{\"name\":\"bundle\",\"type\":\"bytes32[3]\",\"internalType\":\"bytes32[3]\"},{\"name\":\"key\",\"type\":\"bytes32\",\"internalType\":\"bytes32\"}]},{\"name\":\"fees\",\"type\":\"uint256[]\",\"indexed\":false,\"internalType\":\"uint256[]\"}],\"anonymous\":false},{\"type\":\"event\",\"name\":\"Shield\",\"inputs\":[{\"name\":\"tree\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"start\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"notes\",\"type\":\"tuple[]\",\"indexed\":false,\"internalType\":\"structRailgun.Note[]\",\"components\":[{\"name\":\"key\",\"type\":\"bytes32\",\"internalType\":\"bytes32\"},{\"name\":\"token\",\"type\":\"tuple\",\"internalType\":\"structRailgun.Token\",\"components\":[{\"name\":\"kind\",\"type\":\"uint8\",\"internalType\":\"uint8\"},{\"name\":\"issuer\",\"type\":\"address\",\"internalType\":\"address\"},{\"name\":\"subId\",\"type\":\"uint256\",\"internalType\":\"uint256\"}]},{\"name\":\"value\",\"type\":\"uint120\",\"internalType\":\"uint120\"}]},{\"name\":\"secrets\",\"type\":\"tuple[]\",\"indexed\":false,\"internalType\":\"structRailgun.ShieldSecret[]\",\"components\":[{\"name\":\"bundle\",\"type\":\"bytes32[3]\",\"internalType\":\"bytes32[3]\"},{\"name\":\"key\",\"type\":\"bytes32\",\"internalType\":\"bytes32\"}]}],\"anonymous\":false},{\"type\":\"event\",\"name\":\"Transact\",\"inputs\":[{\"name\":\"tree\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"start\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"leaves\",\"type\":\"bytes32[]\",\"indexed\":false,\"internalType\":\"bytes32[]\"},{\"name\":\"secrets\",\"type\":\"tuple[]\",\"indexed\":false,\"internalType\":\"structRailgun.Secret[]\",\"components\":[{\"name\":\"text\",\"type\":\"bytes32[4]\",\"internalType\":\"bytes32[4]\"},{\"name\":\"sender\",\"type\":\"bytes32\",\"internalType\":\"bytes32\"},{\"name\":\"receiver\",\"type\":\"bytes32\",\"internalType\":\"bytes32\"},{\"name\":\"annotation\",\"type\":\"bytes\",\"internalType\":\"bytes\"},{\"name\":\"memo\",\"type\":\"bytes\",\"internalType\":\"bytes\"}]}],\"anonymous\":false}]",
	ID:  "Railgun",
}

// Railgun is an auto generated Go binding around an Ethereum contract.
type Railgun struct {
	abi abi.ABI
}

// GetABI returns the ABI associated with this contract binding.
func (c *Railgun) GetABI() abi.ABI {
	return c.abi
}

// NewRailgun creates a new instance of Railgun.
func NewRailgun() *Railgun {
	parsed, err := RailgunMetaData.ParseABI()
	if err != nil {
		panic(errors.New("invalid ABI: " + err.Error()))
	}
	return &Railgun{abi: *parsed}
}

// Instance creates a wrapper for a deployed contract instance at the given address.
// Use this to create the instance object passed to abigen v2 library functions Call, Transact, etc.
func (c *Railgun) Instance(backend bind.ContractBackend, addr common.Address) *bind.BoundContract {
	return bind.NewBoundContract(addr, c.abi, backend, backend, backend)
}

// PackMerkleRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x2eb4a7ab.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function merkleRoot() view returns(bytes32)
func (railgun *Railgun) PackMerkleRoot() []byte {
	enc, err := railgun.abi.Pack("merkleRoot")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackMerkleRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x2eb4a7ab.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function merkleRoot() view returns(bytes32)
func (railgun *Railgun) TryPackMerkleRoot() ([]byte, error) {
	return railgun.abi.Pack("merkleRoot")
}

// UnpackMerkleRoot is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x2eb4a7ab.
//
// Solidity: function merkleRoot() view returns(bytes32)
func (railgun *Railgun) UnpackMerkleRoot(data []byte) ([32]byte, error) {
	out, err := railgun.abi.Unpack("merkleRoot", data)
	if err != nil {
		return *new([32]byte), err
	}
	out0 := *abi.ConvertType(out[0], new([32]byte)).(*[32]byte)
	return out0, nil
}

// PackNextLeafIndex is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x0be4f422.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function nextLeafIndex() view returns(uint256)
func (railgun *Railgun) PackNextLeafIndex() []byte {
	enc, err := railgun.abi.Pack("nextLeafIndex")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackNextLeafIndex is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x0be4f422.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function nextLeafIndex() view returns(uint256)
func (railgun *Railgun) TryPackNextLeafIndex() ([]byte, error) {
	return railgun.abi.Pack("nextLeafIndex")
}

// UnpackNextLeafIndex is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x0be4f422.
//
// Solidity: function nextLeafIndex() view returns(uint256)
func (railgun *Railgun) UnpackNextLeafIndex(data []byte) (*big.Int, error) {
	out, err := railgun.abi.Unpack("nextLeafIndex", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// PackRootHistory is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xc718dbda.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function rootHistory(uint256 tree, bytes32 root) view returns(bool)
func (railgun *Railgun) PackRootHistory(tree *big.Int, root [32]byte) []byte {
	enc, err := railgun.abi.Pack("rootHistory", tree, root)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackRootHistory is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xc718dbda.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function rootHistory(uint256 tree, bytes32 root) view returns(bool)
func (railgun *Railgun) TryPackRootHistory(tree *big.Int, root [32]byte) ([]byte, error) {
	return railgun.abi.Pack("rootHistory", tree, root)
}

// UnpackRootHistory is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xc718dbda.
//
// Solidity: function rootHistory(uint256 tree, bytes32 root) view returns(bool)
func (railgun *Railgun) UnpackRootHistory(data []byte) (bool, error) {
	out, err := railgun.abi.Unpack("rootHistory", data)
	if err != nil {
		return *new(bool), err
	}
	out0 := *abi.ConvertType(out[0], new(bool)).(*bool)
	return out0, nil
}

// PackTreeNumber is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x66503315.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function treeNumber() view returns(uint256)
func (railgun *Railgun) PackTreeNumber() []byte {
	enc, err := railgun.abi.Pack("treeNumber")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackTreeNumber is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x66503315.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function treeNumber() view returns(uint256)
func (railgun *Railgun) TryPackTreeNumber() ([]byte, error) {
	return railgun.abi.Pack("treeNumber")
}

// UnpackTreeNumber is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x66503315.
//
// Solidity: function treeNumber() view returns(uint256)
func (railgun *Railgun) UnpackTreeNumber(data []byte) (*big.Int, error) {
	out, err := railgun.abi.Unpack("treeNumber", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// RailgunCommitmentBatch represents a CommitmentBatch event raised by the Railgun contract.
type RailgunCommitmentBatch struct {
	Tree    *big.Int
	Start   *big.Int
	Leaves  []*big.Int
	Secrets []RailgunOldSecret
	Raw     *types.Log // Blockchain specific contextual infos
}

const RailgunCommitmentBatchEventName = "CommitmentBatch"

// ContractEventName returns the user-defined event name.
func (RailgunCommitmentBatch) ContractEventName() string {
	return RailgunCommitmentBatchEventName
}

// UnpackCommitmentBatchEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event CommitmentBatch(uint256 tree, uint256 start, uint256[] leaves, (uint256[4],uint256[2],uint256[])[] secrets)
func (railgun *Railgun) UnpackCommitmentBatchEvent(log *types.Log) (*RailgunCommitmentBatch, error) {
	event := "CommitmentBatch"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != railgun.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(RailgunCommitmentBatch)
	if len(log.Data) > 0 {
		if err := railgun.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range railgun.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// RailgunGeneratedCommitmentBatch represents a GeneratedCommitmentBatch event raised by the Railgun contract.
type RailgunGeneratedCommitmentBatch struct {
	Tree    *big.Int
	Start   *big.Int
	Notes   []RailgunOldNote
	Secrets [][2]*big.Int
	Raw     *types.Log // Blockchain specific contextual infos
}

const RailgunGeneratedCommitmentBatchEventName = "GeneratedCommitmentBatch"

// ContractEventName returns the user-defined event name.
func (RailgunGeneratedCommitmentBatch) ContractEventName() string {
	return RailgunGeneratedCommitmentBatchEventName
}

// UnpackGeneratedCommitmentBatchEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event GeneratedCommitmentBatch(uint256 tree, uint256 start, (uint256,(uint8,address,uint256),uint120)[] notes, uint256[2][] secrets)
func (railgun *Railgun) UnpackGeneratedCommitmentBatchEvent(log *types.Log) (*RailgunGeneratedCommitmentBatch, error) {
	event := "GeneratedCommitmentBatch"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != railgun.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(RailgunGeneratedCommitmentBatch)
	if len(log.Data) > 0 {
		if err := railgun.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range railgun.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// RailgunShield represents a Shield event raised by the Railgun contract.
type RailgunShield struct {
	Tree    *big.Int
	Start   *big.Int
	Notes   []RailgunNote
	Secrets []RailgunShieldSecret
	Fees    []*big.Int
	Raw     *types.Log // Blockchain specific contextual infos
}

const RailgunShieldEventName = "Shield"

// ContractEventName returns the user-defined event name.
func (RailgunShield) ContractEventName() string {
	return RailgunShieldEventName
}

// UnpackShieldEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Shield(uint256 tree, uint256 start, (bytes32,(uint8,address,uint256),uint120)[] notes, (bytes32[3],bytes32)[] secrets, uint256[] fees)
func (railgun *Railgun) UnpackShieldEvent(log *types.Log) (*RailgunShield, error) {
	event := "Shield"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != railgun.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(RailgunShield)
	if len(log.Data) > 0 {
		if err := railgun.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range railgun.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// RailgunShield0 represents a Shield0 event raised by the Railgun contract.
type RailgunShield0 struct {
	Tree    *big.Int
	Start   *big.Int
	Notes   []RailgunNote
	Secrets []RailgunShieldSecret
	Raw     *types.Log // Blockchain specific contextual infos
}

const RailgunShield0EventName = "Shield0"

// ContractEventName returns the user-defined event name.
func (RailgunShield0) ContractEventName() string {
	return RailgunShield0EventName
}

// UnpackShield0Event is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Shield(uint256 tree, uint256 start, (bytes32,(uint8,address,uint256),uint120)[] notes, (bytes32[3],bytes32)[] secrets)
func (railgun *Railgun) UnpackShield0Event(log *types.Log) (*RailgunShield0, error) {
	event := "Shield0"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != railgun.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(RailgunShield0)
	if len(log.Data) > 0 {
		if err := railgun.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range railgun.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// RailgunTransact represents a Transact event raised by the Railgun contract.
type RailgunTransact struct {
	Tree    *big.Int
	Start   *big.Int
	Leaves  [][32]byte
	Secrets []RailgunSecret
	Raw     *types.Log // Blockchain specific contextual infos
}

const RailgunTransactEventName = "Transact"

// ContractEventName returns the user-defined event name.
func (RailgunTransact) ContractEventName() string {
	return RailgunTransactEventName
}

// UnpackTransactEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Transact(uint256 tree, uint256 start, bytes32[] leaves, (bytes32[4],bytes32,bytes32,bytes,bytes)[] secrets)
func (railgun *Railgun) UnpackTransactEvent(log *types.Log) (*RailgunTransact, error) {
	event := "Transact"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != railgun.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(RailgunTransact)
	if len(log.Data) > 0 {
		if err := railgun.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range railgun.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}
