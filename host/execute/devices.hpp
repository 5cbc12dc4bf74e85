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

  // Parses auto, cpu, cuda or cuda:N. Returns nothing for any other text.
  static std::optional<WantedDevice> parse(const std::string& text);
  std::string text() const;
  bool is_automatic() const { return type == Type::automatic; }
};

struct DeviceChoice {
  std::vector<std::unique_ptr<Device>> devices;
  std::string reason;  // why these were chosen, for the user
};
// Returns the CPU, or one device for each GPU. With auto, it falls back to the CPU if the GPUs cannot be
// used. With cuda, it instead throws a DeviceError that says what is missing.
DeviceChoice choose_devices(WantedDevice wanted, int threads);
// Like choose_devices(), but also tells the user which devices were chosen and why.
std::vector<std::unique_ptr<Device>> open_devices(WantedDevice wanted, int threads);

// All GPUs, or `only` one, without checking their results against the CPU. Throws a DeviceError if there is
// none.
std::vector<std::unique_ptr<Device>> open_gpus(std::optional<Index> only = std::nullopt);

}  // namespace myelo
