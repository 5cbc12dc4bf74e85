#include "host/report/methods_words.hpp"

namespace myelo {
namespace {

const std::map<std::string, std::string> references{
    {"Baccalá et al., 1998",
     "Baccalá LA, Sameshima K, Ballester G, Do Valle AC, Timo-Iaria C (1998). Studying the interaction "
     "between brain structures via directed coherence and Granger causality. Appl Signal Process 5:40-48."},
    {"Baccalá et al., 2007",
     "Baccalá LA, Sameshima K, Takahashi DY (2007). Generalized partial directed coherence. 15th "
     "International Conference on Digital Signal Processing, 163-166."},
    {"Nolte et al., 2008",
     "Nolte G, Ziehe A, Nikulin V, Schlögl A, Krämer N, Brismar T, Müller KR (2008). Robustly estimating the "
     "flow direction of information in complex physical systems. Phys Rev Lett 100:234101."},
    {"Pascual-Marqui, 2007",
     "Pascual-Marqui RD (2007). Discrete, 3D distributed linear imaging methods of electric neuronal "
     "activity. Part 1: exact, zero error localization. arXiv."},

    {"Ablin et al., 2018",
     "Ablin P, Cardoso JF, Gramfort A (2018). Faster independent component analysis by preconditioning with "
     "Hessian approximations. IEEE Trans Signal Process 66:4040-4049."},
    {"Kuznetsova et al., 2017",
     "Kuznetsova A, Brockhoff PB, Christensen RHB (2017). lmerTest package: tests in linear mixed effects "
     "models. J Stat Softw 82(13)."},
    {"Lee et al., 1999",
     "Lee TW, Girolami M, Sejnowski TJ (1999). Independent component analysis using an extended Infomax "
     "algorithm for mixed subgaussian and supergaussian sources. Neural Comput 11:417-441."},
    {"Maris and Oostenveld, 2007",
     "Maris E, Oostenveld R (2007). Nonparametric statistical testing of EEG- and MEG-data. J Neurosci "
     "Methods 164:177-190."},
    {"Niazy et al., 2005",
     "Niazy RK, Beckmann CF, Iannetti GD, Brady JM, Smith SM (2005). Removal of FMRI environment artifacts "
     "from EEG data using optimal basis sets. NeuroImage 28:720-737."},
    {"Nierula et al., 2024",
     "Nierula B, et al. (2024). A multichannel electrophysiological approach to noninvasively and precisely "
     "record human spinal cord activity. PLoS Biol 22(10):e3002828."},
    {"Perrin et al., 1989",
     "Perrin F, Pernier J, Bertrand O, Echallier JF (1989). Spherical splines for scalp potential and "
     "current density mapping. Electroencephalogr Clin Neurophysiol 72:184-187."},
    {"Uusitalo and Ilmoniemi, 1997",
     "Uusitalo MA, Ilmoniemi RJ (1997). Signal-space projection method for separating MEG or EEG into "
     "components. Med Biol Eng Comput 35:135-140."},
    {"Waterstraat et al., 2015",
     "Waterstraat G, Fedele T, Burghoff M, Scheer HJ, Curio G (2015). Recording human cortical population "
     "spikes non-invasively: an EEG tutorial. J Neurosci Methods 250:74-84."},
};

}  // namespace

std::string exact(const Value& number) {
  return replace_all(fmt::format("{:.10g}", number.number()), "-", "\u2212");
}
std::string from_to(const Value& pair, const char* unit) {
  return fmt::format("{} to {} {}", exact(pair.list()[0]), exact(pair.list()[1]), unit);
}

std::string enumerated(Strings parts) {
  if (parts.size() < 2) return join(parts, "");
  const std::string last = parts.back();
  parts.pop_back();
  return join(parts, ", ") + " and " + last;
}

std::string channels_text(const Value& entries) {
  Strings groups;
  Strings parts;
  for (const std::string& entry : entries.texts())
    entry.starts_with('@') ? groups.push_back(entry.substr(1)) : parts.push_back(entry);
  if (!groups.empty())
    parts.push_back(
        fmt::format("the channels of the group{} {}", groups.size() > 1 ? "s" : "", enumerated(groups)));
  return enumerated(parts);
}

Strings references_in(const std::string& text) {
  Strings cited;
  for (const auto& [mention, reference] : references) {
    if (text.find(mention) != std::string::npos) cited.push_back(reference);
  }
  return cited;
}

}  // namespace myelo
