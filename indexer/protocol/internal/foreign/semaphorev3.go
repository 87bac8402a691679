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

// SemaphoreV3MetaData contains all meta data concerning the SemaphoreV3 contract.
var SemaphoreV3MetaData = bind.MetaData{
	ABI: "[{\"type\":\"function\",\"name\":\"getMerkleTreeDepth\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"getMerkleTreeRoot\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"getNumberOfMerkleTreeLeaves\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"event\",\"name\":\"GroupCreated\",\"inputs\":[{\"name\":\"groupId\",\"type\":\"uint256\",\"indexed\":true,\"internalType\":\"uint256\"},{\"name\":\"depth\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"zeroValue\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"}],\"anonymous\":false}]",
	ID:  "SemaphoreV3",
}

// SemaphoreV3 is an auto generated Go binding around an Ethereum contract.
type SemaphoreV3 struct {
	abi abi.ABI
}

// GetABI returns the ABI associated with this contract binding.
func (c *SemaphoreV3) GetABI() abi.ABI {
	return c.abi
}

// NewSemaphoreV3 creates a new instance of SemaphoreV3.
func NewSemaphoreV3() *SemaphoreV3 {
	parsed, err := SemaphoreV3MetaData.ParseABI()
	if err != nil {
		panic(errors.New("invalid ABI: " + err.Error()))
	}
	return &SemaphoreV3{abi: *parsed}
}

// Instance creates a wrapper for a deployed contract instance at the given address.
// Use this to create the instance object passed to abigen v2 library functions Call, Transact, etc.
func (c *SemaphoreV3) Instance(backend bind.ContractBackend, addr common.Address) *bind.BoundContract {
	return bind.NewBoundContract(addr, c.abi, backend, backend, backend)
}

// PackGetMerkleTreeDepth is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x6389e107.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function getMerkleTreeDepth(uint256 groupId) view returns(uint256)
func (semaphoreV3 *SemaphoreV3) PackGetMerkleTreeDepth(groupId *big.Int) []byte {
	enc, err := semaphoreV3.abi.Pack("getMerkleTreeDepth", groupId)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackGetMerkleTreeDepth is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x6389e107.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function getMerkleTreeDepth(uint256 groupId) view returns(uint256)
func (semaphoreV3 *SemaphoreV3) TryPackGetMerkleTreeDepth(groupId *big.Int) ([]byte, error) {
	return semaphoreV3.abi.Pack("getMerkleTreeDepth", groupId)
}

// UnpackGetMerkleTreeDepth is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x6389e107.
//
// Solidity: function getMerkleTreeDepth(uint256 groupId) view returns(uint256)
func (semaphoreV3 *SemaphoreV3) UnpackGetMerkleTreeDepth(data []byte) (*big.Int, error) {
	out, err := semaphoreV3.abi.Unpack("getMerkleTreeDepth", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// PackGetMerkleTreeRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xdabc4d51.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function getMerkleTreeRoot(uint256 groupId) view returns(uint256)
func (semaphoreV3 *SemaphoreV3) PackGetMerkleTreeRoot(groupId *big.Int) []byte {
	enc, err := semaphoreV3.abi.Pack("getMerkleTreeRoot", groupId)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackGetMerkleTreeRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xdabc4d51.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function getMerkleTreeRoot(uint256 groupId) view returns(uint256)
func (semaphoreV3 *SemaphoreV3) TryPackGetMerkleTreeRoot(groupId *big.Int) ([]byte, error) {
	return semaphoreV3.abi.Pack("getMerkleTreeRoot", groupId)
}

// UnpackGetMerkleTreeRoot is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xdabc4d51.
//
// Solidity: function getMerkleTreeRoot(uint256 groupId) view returns(uint256)
func (semaphoreV3 *SemaphoreV3) UnpackGetMerkleTreeRoot(data []byte) (*big.Int, error) {
	out, err := semaphoreV3.abi.Unpack("getMerkleTreeRoot", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// PackGetNumberOfMerkleTreeLeaves is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x638480be.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function getNumberOfMerkleTreeLeaves(uint256 groupId) view returns(uint256)
func (semaphoreV3 *SemaphoreV3) PackGetNumberOfMerkleTreeLeaves(groupId *big.Int) []byte {
	enc, err := semaphoreV3.abi.Pack("getNumberOfMerkleTreeLeaves", groupId)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackGetNumberOfMerkleTreeLeaves is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x638480be.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function getNumberOfMerkleTreeLeaves(uint256 groupId) view returns(uint256)
func (semaphoreV3 *SemaphoreV3) TryPackGetNumberOfMerkleTreeLeaves(groupId *big.Int) ([]byte, error) {
	return semaphoreV3.abi.Pack("getNumberOfMerkleTreeLeaves", groupId)
}

// UnpackGetNumberOfMerkleTreeLeaves is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x638480be.
//
// Solidity: function getNumberOfMerkleTreeLeaves(uint256 groupId) view returns(uint256)
func (semaphoreV3 *SemaphoreV3) UnpackGetNumberOfMerkleTreeLeaves(data []byte) (*big.Int, error) {
	out, err := semaphoreV3.abi.Unpack("getNumberOfMerkleTreeLeaves", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// SemaphoreV3GroupCreated represents a GroupCreated event raised by the SemaphoreV3 contract.
type SemaphoreV3GroupCreated struct {
	GroupId   *big.Int
	Depth     *big.Int
	ZeroValue *big.Int
	Raw       *types.Log // Blockchain specific contextual infos
}

const SemaphoreV3GroupCreatedEventName = "GroupCreated"

// ContractEventName returns the user-defined event name.
func (SemaphoreV3GroupCreated) ContractEventName() string {
	return SemaphoreV3GroupCreatedEventName
}

// UnpackGroupCreatedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event GroupCreated(uint256 indexed groupId, uint256 depth, uint256 zeroValue)
func (semaphoreV3 *SemaphoreV3) UnpackGroupCreatedEvent(log *types.Log) (*SemaphoreV3GroupCreated, error) {
	event := "GroupCreated"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != semaphoreV3.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(SemaphoreV3GroupCreated)
	if len(log.Data) > 0 {
		if err := semaphoreV3.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range semaphoreV3.abi.Events[event].Inputs {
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
