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

// RlnMetaData contains all meta data concerning the Rln contract.
var RlnMetaData = bind.MetaData{
	ABI: "[{\"type\":\"function\",\"name\":\"deployedBlockNumber\",\"inputs\":[],\"outputs\":[{\"name\":\"\",\"type\":\"uint32\",\"internalType\":\"uint32\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"getRateCommitmentsInRangeBoundsInclusive\",\"inputs\":[{\"name\":\"first\",\"type\":\"uint32\",\"internalType\":\"uint32\"},{\"name\":\"last\",\"type\":\"uint32\",\"internalType\":\"uint32\"}],\"outputs\":[{\"name\":\"\",\"type\":\"uint256[]\",\"internalType\":\"uint256[]\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"nextFreeIndex\",\"inputs\":[],\"outputs\":[{\"name\":\"\",\"type\":\"uint32\",\"internalType\":\"uint32\"}],\"stateMutability\":\"view\"},{\"type\":\"function\",\"name\":\"root\",\"inputs\":[],\"outputs\":[{\"name\":\"\",\"type\":\"uint256\",\"internalType\":\"uint256\"}],\"stateMutability\":\"view\"},{\"type\":\"event\",\"name\":\"MembershipErased\",\"inputs\":[{\"name\":\"idCommitment\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"rateLimit\",\"type\":\"uint32\",\"indexed\":false,\"internalType\":\"uint32\"},{\"name\":\"index\",\"type\":\"uint32\",\"indexed\":false,\"internalType\":\"uint32\"}],\"anonymous\":false},{\"type\":\"event\",\"name\":\"MembershipRegistered\",\"inputs\":[{\"name\":\"idCommitment\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"rateLimit\",\"type\":\"uint256\",\"indexed\":false,\"internalType\":\"uint256\"},{\"name\":\"index\",\"type\":\"uint32\",\"indexed\":false,\"internalType\":\"uint32\"}],\"anonymous\":false}]",
	ID:  "Rln",
}

// Rln is an auto generated Go binding around an Ethereum contract.
type Rln struct {
	abi abi.ABI
}

// GetABI returns the ABI associated with this contract binding.
func (c *Rln) GetABI() abi.ABI {
	return c.abi
}

// NewRln creates a new instance of Rln.
func NewRln() *Rln {
	parsed, err := RlnMetaData.ParseABI()
	if err != nil {
		panic(errors.New("invalid ABI: " + err.Error()))
	}
	return &Rln{abi: *parsed}
}

// Instance creates a wrapper for a deployed contract instance at the given address.
// Use this to create the instance object passed to abigen v2 library functions Call, Transact, etc.
func (c *Rln) Instance(backend bind.ContractBackend, addr common.Address) *bind.BoundContract {
	return bind.NewBoundContract(addr, c.abi, backend, backend, backend)
}

// PackDeployedBlockNumber is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x4add651e.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function deployedBlockNumber() view returns(uint32)
func (rln *Rln) PackDeployedBlockNumber() []byte {
	enc, err := rln.abi.Pack("deployedBlockNumber")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackDeployedBlockNumber is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x4add651e.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function deployedBlockNumber() view returns(uint32)
func (rln *Rln) TryPackDeployedBlockNumber() ([]byte, error) {
	return rln.abi.Pack("deployedBlockNumber")
}

// UnpackDeployedBlockNumber is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x4add651e.
//
// Solidity: function deployedBlockNumber() view returns(uint32)
func (rln *Rln) UnpackDeployedBlockNumber(data []byte) (uint32, error) {
	out, err := rln.abi.Unpack("deployedBlockNumber", data)
	if err != nil {
		return *new(uint32), err
	}
	out0 := *abi.ConvertType(out[0], new(uint32)).(*uint32)
	return out0, nil
}

// PackGetRateCommitmentsInRangeBoundsInclusive is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x9379f1b5.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function getRateCommitmentsInRangeBoundsInclusive(uint32 first, uint32 last) view returns(uint256[])
func (rln *Rln) PackGetRateCommitmentsInRangeBoundsInclusive(first uint32, last uint32) []byte {
	enc, err := rln.abi.Pack("getRateCommitmentsInRangeBoundsInclusive", first, last)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackGetRateCommitmentsInRangeBoundsInclusive is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x9379f1b5.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function getRateCommitmentsInRangeBoundsInclusive(uint32 first, uint32 last) view returns(uint256[])
func (rln *Rln) TryPackGetRateCommitmentsInRangeBoundsInclusive(first uint32, last uint32) ([]byte, error) {
	return rln.abi.Pack("getRateCommitmentsInRangeBoundsInclusive", first, last)
}

// UnpackGetRateCommitmentsInRangeBoundsInclusive is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x9379f1b5.
//
// Solidity: function getRateCommitmentsInRangeBoundsInclusive(uint32 first, uint32 last) view returns(uint256[])
func (rln *Rln) UnpackGetRateCommitmentsInRangeBoundsInclusive(data []byte) ([]*big.Int, error) {
	out, err := rln.abi.Unpack("getRateCommitmentsInRangeBoundsInclusive", data)
	if err != nil {
		return *new([]*big.Int), err
	}
	out0 := *abi.ConvertType(out[0], new([]*big.Int)).(*[]*big.Int)
	return out0, nil
}

// PackNextFreeIndex is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd8826870.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function nextFreeIndex() view returns(uint32)
func (rln *Rln) PackNextFreeIndex() []byte {
	enc, err := rln.abi.Pack("nextFreeIndex")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackNextFreeIndex is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd8826870.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function nextFreeIndex() view returns(uint32)
func (rln *Rln) TryPackNextFreeIndex() ([]byte, error) {
	return rln.abi.Pack("nextFreeIndex")
}

// UnpackNextFreeIndex is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xd8826870.
//
// Solidity: function nextFreeIndex() view returns(uint32)
func (rln *Rln) UnpackNextFreeIndex(data []byte) (uint32, error) {
	out, err := rln.abi.Unpack("nextFreeIndex", data)
	if err != nil {
		return *new(uint32), err
	}
	out0 := *abi.ConvertType(out[0], new(uint32)).(*uint32)
	return out0, nil
}

// PackRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xebf0c717.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function root() view returns(uint256)
func (rln *Rln) PackRoot() []byte {
	enc, err := rln.abi.Pack("root")
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackRoot is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xebf0c717.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function root() view returns(uint256)
func (rln *Rln) TryPackRoot() ([]byte, error) {
	return rln.abi.Pack("root")
}

// UnpackRoot is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xebf0c717.
//
// Solidity: function root() view returns(uint256)
func (rln *Rln) UnpackRoot(data []byte) (*big.Int, error) {
	out, err := rln.abi.Unpack("root", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// RlnMembershipErased represents a MembershipErased event raised by the Rln contract.
type RlnMembershipErased struct {
	IdCommitment *big.Int
	RateLimit    uint32
	Index        uint32
	Raw          *types.Log // Blockchain specific contextual infos
}

const RlnMembershipErasedEventName = "MembershipErased"

// ContractEventName returns the user-defined event name.
func (RlnMembershipErased) ContractEventName() string {
	return RlnMembershipErasedEventName
}

// UnpackMembershipErasedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event MembershipErased(uint256 idCommitment, uint32 rateLimit, uint32 index)
func (rln *Rln) UnpackMembershipErasedEvent(log *types.Log) (*RlnMembershipErased, error) {
	event := "MembershipErased"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != rln.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(RlnMembershipErased)
	if len(log.Data) > 0 {
		if err := rln.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range rln.abi.Events[event].Inputs {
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

// RlnMembershipRegistered represents a MembershipRegistered event raised by the Rln contract.
type RlnMembershipRegistered struct {
	IdCommitment *big.Int
	RateLimit    *big.Int
	Index        uint32
	Raw          *types.Log // Blockchain specific contextual infos
}

const RlnMembershipRegisteredEventName = "MembershipRegistered"

// ContractEventName returns the user-defined event name.
func (RlnMembershipRegistered) ContractEventName() string {
	return RlnMembershipRegisteredEventName
}

// UnpackMembershipRegisteredEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event MembershipRegistered(uint256 idCommitment, uint256 rateLimit, uint32 index)
func (rln *Rln) UnpackMembershipRegisteredEvent(log *types.Log) (*RlnMembershipRegistered, error) {
	event := "MembershipRegistered"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != rln.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(RlnMembershipRegistered)
	if len(log.Data) > 0 {
		if err := rln.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range rln.abi.Events[event].Inputs {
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
