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

// PrivacyPoolMetaData contains all meta data concerning the PrivacyPool contract.
var PrivacyPoolMetaData = bind.MetaData{
	ABI: "[{\"type\":\"function\",\"name\":\"currentRoot\",\"inputs\":[],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"currentTreeSize\",\"inputs\":[],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"event\",\"name\":\"LeafInserted\",\"inputs\":[{\"name\":\"size\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"leaf\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"root\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"}],\"anonymous\":false}]",
	ID:  "PrivacyPool",
}

// PrivacyPool is an auto generated Go binding around an Ethereum contract.
type PrivacyPool struct {
	abi abi.ABI
}

// GetABI returns the ABI associated with this contract binding.
func (c *PrivacyPool) GetABI() abi.ABI {
	return c.abi
}

// NewPrivacyPool creates a new instance of PrivacyPool.
func NewPrivacyPool() *PrivacyPool {
	parsed, err := PrivacyPoolMetaData.ParseABI()
	if err != nil {
		panic(errors.New("invalid ABI: " + err.Error()))
	}
	return &PrivacyPool{abi: *parsed}
}

// Instance creates a wrapper for a deployed contract instance at the given address.
// Use this to create the instance object passed to abigen v2 library functions Call, Transact, etc.
func (c *PrivacyPool) Instance(backend bind.ContractBackend, addr common.Address) *bind.BoundContract {
	return bind.NewBoundContract(addr, c.abi, backend, backend, backend)
}

// PackCurrentRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xfdab463d.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function currentRoot() view returns(uint256)
func (privacyPool *PrivacyPool) PackCurrentRoot() []byte {
	enc, err := privacyPool.abi.Pack("currentRoot")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackCurrentRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xfdab463d.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function currentRoot() view returns(uint256)
func (privacyPool *PrivacyPool) TryPackCurrentRoot() ([]byte, error) {
	return privacyPool.abi.Pack("currentRoot")
}

// UnpackCurrentRoot is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xfdab463d.
//
// Solidity: function currentRoot() view returns(uint256)
func (privacyPool *PrivacyPool) UnpackCurrentRoot(data []byte) (*big.Int, error) {
	out, err := privacyPool.abi.Unpack("currentRoot", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// PackCurrentTreeSize is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xa8f0f95a.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function currentTreeSize() view returns(uint256)
func (privacyPool *PrivacyPool) PackCurrentTreeSize() []byte {
	enc, err := privacyPool.abi.Pack("currentTreeSize")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackCurrentTreeSize is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xa8f0f95a.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function currentTreeSize() view returns(uint256)
func (privacyPool *PrivacyPool) TryPackCurrentTreeSize() ([]byte, error) {
	return privacyPool.abi.Pack("currentTreeSize")
}

// UnpackCurrentTreeSize is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xa8f0f95a.
//
// Solidity: function currentTreeSize() view returns(uint256)
func (privacyPool *PrivacyPool) UnpackCurrentTreeSize(data []byte) (*big.Int, error) {
	out, err := privacyPool.abi.Unpack("currentTreeSize", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// PrivacyPoolLeafInserted represents a LeafInserted event raised by the PrivacyPool contract.
type PrivacyPoolLeafInserted struct {
	Size *big.Int
	Leaf *big.Int
	Root *big.Int
	Raw  *types.Log // Blockchain specific contextual infos
}

const PrivacyPoolLeafInsertedEventName = "LeafInserted"

// ContractEventName returns the user-defined event name.
func (PrivacyPoolLeafInserted) ContractEventName() string {
	return PrivacyPoolLeafInsertedEventName
}

// UnpackLeafInsertedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event LeafInserted(uint256 size, uint256 leaf, uint256 root)
func (privacyPool *PrivacyPool) UnpackLeafInsertedEvent(log *types.Log) (*PrivacyPoolLeafInserted, error) {
	event := "LeafInserted"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != privacyPool.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(PrivacyPoolLeafInserted)
	if len(log.Data) > 0 {
		if err := privacyPool.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range privacyPool.abi.Events[event].Inputs {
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
