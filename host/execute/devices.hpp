// Chooses where to compute: on the CPU, or on the GPUs that the CUDA module finds.
#pragma once

#include <memory>

#include "host/support/field_types.hpp"
#include "kernels/device.hpp"

namespace myelo {

// What --device asks for.
struct WantedDevice {
  enum class Type { automatic, cpu, cuda };
  friend Strings words_of(Type /*type*/) { return {"auto", "cpu", "cuda"}; }

  Type type = Type::automatic;
  std::optional<Index> gpu{};  // counted from 0; empty for all

  // From auto, cpu, cuda or cuda:N. Nothing for any other text.
  static std::optional<WantedDevice> parse(const std::string& text);
  std::string text() const;
  bool is_automatic() const { return type == Type::automatic; }
};

struct DeviceChoice {
  std::vector<std::unique_ptr<Device>> devices;
  std::string reason;
};
// The CPU, or one device for each GPU. An explicit cuda never falls back: it throws a DeviceError that says
// what is missing.
DeviceChoice choose_devices(WantedDevice wanted, int threads);
// The same, and tells the user which devices it took and why.
std::vector<std::unique_ptr<Device>> open_devices(WantedDevice wanted, int threads);

// All GPUs, or `only` one, without checking their results against the CPU. Throws a DeviceError if there is
// none.
std::vector<std::unique_ptr<Device>> open_gpus(std::optional<Index> only = std::nullopt);

}  // namespace myelo
