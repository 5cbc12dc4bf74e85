#include "host/html/colours.hpp"

#include <fmt/format.h>
#include <png.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/html/markup.hpp"

namespace myelo {
namespace {

using Rgb = std::array<png_byte, 3>;

// The viridis colour map (Smith and van der Walt; CC0) for `share` from 0 to 1, interpolated between nine of
// its colours.
Rgb sequential_colour(double share) {
  constexpr std::array<unsigned, 9> anchors{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                                            0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};
  const auto before = lesser(7, static_cast<Index>(share * 8));
  Rgb rgb{};
  for (int c = 0; c < 3; ++c) {
    const auto level = [&](Index anchor) {
      return static_cast<double>(anchors[anchor] >> (16 - 8 * c) & 255U);
    };
    rgb[c] = static_cast<png_byte>(
        std::lround(std::lerp(level(before), level(before + 1), share * 8 - static_cast<double>(before))));
  }
  return rgb;
}

// Blue through white to red, for `share` from 0 to 1. Each half is a straight line in the Oklab colour space,
// and both ends are equally dark. The constants convert Oklab to sRGB.
Rgb diverging_colour(double share) {
  const double strength = std::abs(2 * share - 1);
  const double lightness = 0.98 - 0.53 * strength;
  const double a = strength * (share < 0.5 ? -0.03 : 0.15);
  const double b = strength * (share < 0.5 ? -0.145 : 0.08);
  const double l = std::pow(lightness + 0.39634 * a + 0.21580 * b, 3);
  const double m = std::pow(lightness - 0.10556 * a - 0.06385 * b, 3);
  const double s = std::pow(lightness - 0.08948 * a - 1.29149 * b, 3);
  const auto gamma_encoded = [](double linear) {
    linear = std::clamp(linear, 0.0, 1.0);
    return static_cast<png_byte>(
        std::lround(255 * (linear < 0.0031308 ? 12.92 * linear : 1.055 * std::pow(linear, 1 / 2.4) - 0.055)));
  };
  return {gamma_encoded(4.07674 * l - 3.30771 * m + 0.23097 * s),
          gamma_encoded(-1.26844 * l + 2.60976 * m - 0.34132 * s),
          gamma_encoded(-0.00420 * l - 0.70342 * m + 1.70761 * s)};
}

}  // namespace

std::string colour::series(Index index) {
  constexpr const char* orange = "#e69f00";
  constexpr const char* sky_blue = "#56b4e9";
  constexpr std::array colours{blue, red, green, purple, orange, sky_blue, black};
  return colours[index % size_of(colours)];
}

std::string colour::shade(double share) {
  const Rgb rgb = sequential_colour(std::clamp(share, 0.0, 1.0));
  return fmt::format("#{:02x}{:02x}{:02x}", rgb[0], rgb[1], rgb[2]);
}

ColourScale ColourScale::about_zero(std::string label, std::vector<double> values, double share) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  for (double& value : values) value = std::abs(value);
  values.push_back(0);
  const auto at = values.begin() + static_cast<Index>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  const double limit = *at > 0 ? *at : 1;
  return {std::move(label), -limit, limit, true};
}

std::string image_url(const Matrix& values, const ColourScale& scale) {
  // The number of colours is odd, so that zero is white. One more entry of the palette is transparent, for
  // NaN.
  constexpr int levels = 127;
  std::vector<png_byte> palette;
  for (int level = 0; level < levels; ++level) {
    const Rgb rgb = (scale.diverging ? diverging_colour : sequential_colour)(level / (levels - 1.0));
    palette.insert(palette.end(), {rgb[0], rgb[1], rgb[2], 255});
  }
  palette.insert(palette.end(), {255, 255, 255, 0});
  std::vector<png_byte> pixels;
  for (const double value : values.values) {
    const double share = (value - scale.low) / (scale.high - scale.low);
    pixels.push_back(static_cast<png_byte>(
        std::isnan(share) ? levels : std::lround(std::clamp(share, 0.0, 1.0) * (levels - 1))));
  }
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = static_cast<png_uint_32>(values.cols);
  image.height = static_cast<png_uint_32>(values.rows);
  image.format = PNG_FORMAT_RGBA_COLORMAP;
  image.colormap_entries = levels + 1;
  png_alloc_size_t size = 2 * pixels.size() + 4096;
  std::string bytes(size, '\0');
  // The negative row stride puts row 0 at the bottom.
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels.data(),
                                -static_cast<png_int_32>(values.cols), palette.data()) == 0)
    throw std::runtime_error(std::string("an image could not be encoded: ") + image.message);
  return "data:image/png;base64," + base64(bytes.substr(0, size));
}

}  // namespace myelo
