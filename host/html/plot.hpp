// Two axes and what is drawn between them, as SVG.
#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

using Numbers = std::vector<double>;

// SVG elements, and the size in pixels that they fill.
struct Drawing {
  double width = 0;
  double height = 0;
  std::string elements;

  // Puts another one below it.
  void append(const Drawing& other);
  // And to its right.
  void append_right(const Drawing& other);
};

struct Stroke {
  std::string colour = colour::blue;
  double width = 1.4;
  double opacity = 1;
  bool dashed = false;
};

struct Box {
  double x_low, x_high, y_low, y_high;
};

// Three of the first fit beside each other, and one of the last.
inline constexpr double narrow_px = 340;
inline constexpr double half_px = 520;
inline constexpr double wide_px = 1060;

// Marks are drawn in the order given. Values that are NaN are left out.
class Plot {
 public:
  Plot(Axis x, Axis y, double width_px = narrow_px, double height_px = 230)
      : x_(std::move(x)), y_(std::move(y)), width_px_(width_px), height_px_(height_px) {}

  // `x` ascends, or has only a few values.
  void line(const Numbers& x, const Numbers& y, const Stroke& stroke = {});
  // Each row against `x`; of more than `most`, an even sample.
  void lines(const Numbers& x, const Matrix& rows, const Stroke& stroke, Index most = 24);
  void band(const Numbers& x, const Numbers& low, const Numbers& high, const std::string& fill);
  void points(const Numbers& x, const Numbers& y, const std::string& fill, double radius_px = 3,
              bool hollow = false);
  // NaN reaches to the end of the axis.
  void box(Box box, const std::string& fill, double opacity);
  void rule_at_x(double x);
  void rule_at_y(double y);
  // Row 0 lies at y_low. It adds a colour bar.
  void image(const Matrix& values, Box box, const ColourScale& scale);
  // In the line above the plot; with an empty colour, text alone.
  void legend(const std::string& text, const std::string& colour = "", bool dashed = false);
  // For all but the lowest of several plots that share their x axis.
  void hide_x_labels() { x_labels_ = false; }
  void set_left_margin(double px) { left_px_ = px; }

  Drawing drawing() const;

 private:
  struct Frame;
  void include(const Numbers& x, const Numbers& y);

  Axis x_;
  Axis y_;
  double width_px_;
  double height_px_;
  double left_px_ = 56;
  bool x_labels_ = true;
  Box extent_{NAN, NAN, NAN, NAN};
  std::vector<std::function<std::string(const Frame&)>> marks_;
  std::vector<std::pair<std::string, Stroke>> legend_;
  std::optional<ColourScale> scale_;
};

inline constexpr double colour_bar_px = 66;
// With its ticks and label, to the right of `left_px`.
std::string colour_bar(const ColourScale& scale, double left_px, double top_px, double height_px);
// `anchor` is start, middle or end.
std::string svg_text(double x_px, double y_px, std::string_view text, const char* anchor = "middle",
                     bool upright = true);

}  // namespace myelo
