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

  // Puts another drawing below this one.
  void append(const Drawing& other);
  // Puts another drawing to the right of this one.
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

// Widths of figures. A page has room for three narrow ones side by side, two half ones, or one wide one.
inline constexpr double narrow_px = 340;
inline constexpr double half_px = 520;
inline constexpr double wide_px = 1060;

// Marks are drawn in the order given. Values that are NaN are left out.
class Plot {
 public:
  Plot(Axis x, Axis y, double width_px = narrow_px, double height_px = 230)
      : x_(std::move(x)), y_(std::move(y)), width_px_(width_px), height_px_(height_px) {}

  // `x` must ascend, unless the line has only a few points.
  void line(const Numbers& x, const Numbers& y, const Stroke& stroke = {});
  // Draws each row against `x`. If there are more than `most` rows, an evenly spaced sample of them is drawn.
  void lines(const Numbers& x, const Matrix& rows, const Stroke& stroke, Index most = 24);
  void band(const Numbers& x, const Numbers& low, const Numbers& high, const std::string& fill);
  void points(const Numbers& x, const Numbers& y, const std::string& fill, double radius_px = 3,
              bool hollow = false);
  // Fills a rectangle. An edge that is NaN lies at the end of its axis.
  void box(Box box, const std::string& fill, double opacity);
  // Thin grey lines across the plot.
  void rule_at_x(double x);
  void rule_at_y(double y);
  // Fills the box with an image whose row 0 lies at y_low, and adds a colour bar.
  void image(const Matrix& values, Box box, const ColourScale& scale);
  // Adds an entry to the legend above the plot. With an empty colour, only the text is shown.
  void legend(const std::string& text, const std::string& colour = "", bool dashed = false);
  // Use this for all but the lowest of several stacked plots that share their x axis.
  void hide_x_labels() { x_labels_ = false; }
  void set_left_margin(double px) { left_px_ = px; }

  Drawing drawing() const;

 private:
  struct Frame;
  // Widens `extent_` to cover these points.
  void include(const Numbers& x, const Numbers& y);

  Axis x_;
  Axis y_;
  double width_px_;
  double height_px_;
  double left_px_ = 56;
  bool x_labels_ = true;
  Box extent_{NAN, NAN, NAN, NAN};  // the range of the data so far
  std::vector<std::function<std::string(const Frame&)>> marks_;
  std::vector<std::pair<std::string, Stroke>> legend_;
  std::optional<ColourScale> scale_;
};

inline constexpr double colour_bar_px = 66;
// The SVG of a colour bar with its ticks and label. It takes up colour_bar_px to the right of `left_px`.
std::string colour_bar(const ColourScale& scale, double left_px, double top_px, double height_px);
// An SVG text element. `anchor` is start, middle or end. Text that is not `upright` reads from bottom to top.
std::string svg_text(double x_px, double y_px, std::string_view text, const char* anchor = "middle",
                     bool upright = true);

}  // namespace myelo
