#include "host/formats/other_formats.hpp"

#include <array>

#include "host/support/error.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace {

struct OtherFormat {
  const char* extension;
  const char* name;
  const char* reader;  // a Python package that reads it; null for MNE-Python
};

constexpr std::array other_formats{OtherFormat{".mefd", "MEF3", "pymef"},
                                   OtherFormat{".nwb", "Neurodata Without Borders", "pynwb"},
                                   OtherFormat{".xdf", "Lab Streaming Layer's XDF", "pyxdf"},
                                   OtherFormat{".trc", "Micromed", "neo"},
                                   OtherFormat{".smr", "Spike2", "neo"},
                                   OtherFormat{".smrx", "Spike2", "neo"},
                                   OtherFormat{".acq", "Biopac", "bioread"},
                                   OtherFormat{".mff", "EGI's MFF", nullptr},
                                   OtherFormat{".cnt", "Neuroscan or ANT", nullptr},
                                   OtherFormat{".cdt", "Curry", nullptr},
                                   OtherFormat{".gdf", "GDF", nullptr},
                                   OtherFormat{".fif", "FIF", nullptr},
                                   OtherFormat{".ds", "CTF", nullptr},
                                   OtherFormat{".con", "KIT", nullptr},
                                   OtherFormat{".sqd", "KIT", nullptr},
                                   OtherFormat{".nxe", "Nexstim", nullptr},
                                   OtherFormat{".lay", "Persyst", nullptr},
                                   OtherFormat{".ns3", "Blackrock", nullptr}};

}  // namespace

std::string how_to_convert(const Path& file) {
  const std::string extension = lower(file.extension().string());
  for (const OtherFormat& format : other_formats) {
    if (extension != format.extension) continue;
    return fmt::format(
        "{}: myelo cannot read this format ({}); convert it to BrainVision, EDF or EEGLAB {}",
        file.filename().string(), format.name,
        format.reader != nullptr
            ? fmt::format("by reading it with the Python package {} and writing it with pybv", format.reader)
            : "with MNE-Python: mne.io.read_raw(FILE).export(\"NAME.vhdr\")");
  }
  return "";
}

}  // namespace myelo
