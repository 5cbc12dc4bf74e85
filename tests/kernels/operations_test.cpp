// Every operation on every device, against the plain reference.
#include <gtest/gtest.h>

#include <cmath>

#include "host/execute/devices.hpp"
#include "kernels/buffer.hpp"
#include "kernels/checks/checks.hpp"
#include "kernels/checks/reference.hpp"
#include "kernels/cpu/cpu.hpp"
#ifdef MYELO_EMULATED
#include "kernels/cuda/cuda_device.hpp"
#endif

namespace myelo {
namespace {

const OperationCheck& check_named(std::string_view name) {
  return *std::find_if(operation_checks().begin(), operation_checks().end(),
                       [&](const OperationCheck& check) { return check.name == name; });
}

// The parameter is an instruction set, "emulated" or "gpu".
class Operations : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "gpu") {
      try {
        device_ = std::move(open_gpus()[0]);
      } catch (const DeviceError& error) {
        GTEST_SKIP() << error.what();
      }
#ifdef MYELO_EMULATED
    } else if (GetParam() == "emulated") {
      device_ = std::make_unique<cuda::CudaDevice>(0);
#endif
    } else {
      use_instruction_set(GetParam());
      ASSERT_EQ(instruction_sets().front(), GetParam());
      device_ = make_cpu_device();
    }
  }
  void TearDown() override { use_instruction_set(""); }

  void expect_agreement(const OperationCheck& check, CheckSize size) {
    ReferenceDevice reference;
    EXPECT_LE(
        relative_error(run_check(check, *device_, size).values, run_check(check, reference, size).values),
        check.tolerance)
        << check.name << " on " << size.rows << " x " << size.length;
  }

  std::unique_ptr<Device> device_;
};

TEST_P(Operations, AgreeOnEmptyAndTinyArrays) {
  for (const OperationCheck& check : operation_checks()) {
    for (const CheckSize size : {CheckSize{0, 0}, {0, 9}, {3, 0}, {1, 1}, {2, 2}, {5, 3}})
      expect_agreement(check, size);
  }
}

TEST_P(Operations, AgreeEitherSideOfEachTile) {
  for (const OperationCheck& check : operation_checks()) {
    // Vectors, warps, blocks, and the filters' tiles; the GPU's includes 2 * 27 samples of padding.
    for (const Index tile : {16, 32, 128, 256, 1024, 4096 - 54, 4096}) {
      for (const Index length : {tile - 1, tile, tile + 1})
        expect_agreement(check, {tile < 1024 ? 3 : 1, length});
    }
  }
}

TEST_P(Operations, AgreeOnChannelCountsThatFillNoWarp) {
  for (const OperationCheck& check : operation_checks()) {
    for (const Index rows : {7, 9, 31, 33, 39}) expect_agreement(check, {rows, 70});
  }
}

TEST_P(Operations, AgreeOnLongRows) {
  for (const OperationCheck& check : operation_checks()) expect_agreement(check, {1, 70'001});
}

TEST_P(Operations, AgreeOnBatchesAbove65535) {
  for (const char* name :
       {"widen", "bridge", "decimate", "row_medians", "sum_windows", "subtract_fits", "multiply_double",
        "multiply_float", "eigen_symmetric", "whiten", "solve_cholesky", "real_fft", "draw_sign"}) {
    expect_agreement(check_named(name), {65'600, name == std::string_view("subtract_fits") ? 10 : 4});
  }
}

// 147 tiles: more than the GPU's scan of tiles takes at once, so every level carries state.
TEST_P(Operations, SlowHighPassSurvivesEveryLevelOfTheScan) {
  expect_agreement(check_named("filter_slow"), {2, 600'000});
}

TEST_P(Operations, DecodeMoreBlocksThanThereAreBuffers) {
  expect_agreement(check_named("decode"), {30, 170'000});
}

TEST_P(Operations, RepeatExactly) {
  for (const OperationCheck& check : operation_checks()) {
    EXPECT_EQ(run_check(check, *device_, {5, 3000}).values, run_check(check, *device_, {5, 3000}).values)
        << check.name;
  }
}

TEST_P(Operations, ReportFailedSolversAndCarryOn) {
  const auto solve = [&](double corner) {
    const Buffer<double> matrices = upload<double>(*device_, {2, 0, 0, 2, 1, 2, 2, corner}, 2, 2, 2);
    const Buffer<double> sides = upload<double>(*device_, {2, 4, 1, 2}, 2, 1, 2);
    device_->solve_cholesky(matrices.stack(), sides.stack());
    return download(*device_, sides.rows());
  };
  EXPECT_THROW(solve(1), DeviceError);
  const Buffer<double> values(*device_, 1, 2);
  EXPECT_THROW(
      (device_->eigen_symmetric(upload<double>(*device_, {1, NAN, NAN, 1}, 2, 2).stack(), values.rows()),
       device_->synchronize()),
      DeviceError);
  EXPECT_LE(relative_error(solve(5), {1, 2, 1, 0}), 1e-15);
}

TEST_P(Operations, RefuseAWindowThatLeavesTheSignal) {
  const Buffer<float> signal(*device_, 1, 10);
  const Buffer<float> out(*device_, 1, 4);
  const std::vector<Index> starts{7};
  EXPECT_THROW(device_->gather_windows(signal.rows(), {starts, 4}, 1, {}, out.rows()), std::invalid_argument);
}

TEST_P(Operations, RunSideBySideAndPassOnAFailure) {
  const Buffer<double> together(*device_, 37, 20'000);
  const Buffer<double> apart(*device_, 37, 20'000);
  device_->draw({}, together.rows());
  const auto task = [&](Index row) {
    const Buffer<double> own(*device_, 1, 20'000);
    device_->draw({.first = row * 20'000}, own.rows());
    transfer(*device_, Direction::within, own.rows(), apart.rows().row_range(row, 1));
  };
  EXPECT_THROW(
      device_->side_by_side(37, [&](Index row) { row == 5 ? throw DeviceError("planted") : task(row); }),
      DeviceError);
  device_->side_by_side(37, task);
  EXPECT_EQ(download(*device_, apart.rows()), download(*device_, together.rows()));
}

std::string own_name(const testing::TestParamInfo<std::string>& info) { return info.param; }

INSTANTIATE_TEST_SUITE_P(Cpu, Operations, testing::ValuesIn(instruction_sets()), own_name);
INSTANTIATE_TEST_SUITE_P(Gpu, Operations, testing::Values("gpu"), own_name);
#ifdef MYELO_EMULATED
INSTANTIATE_TEST_SUITE_P(Emulated, Operations, testing::Values("emulated"), own_name);
#endif

TEST(CpuThreads, DoNotChangeAByte) {
  for (const OperationCheck& check : operation_checks()) {
    EXPECT_EQ(run_check(check, *make_cpu_device(1), {11, 140'000}).values,
              run_check(check, *make_cpu_device(2), {11, 140'000}).values)
        << check.name;
  }
}

}  // namespace
}  // namespace myelo
