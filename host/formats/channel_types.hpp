// The channel types of BIDS, and what a channel's name says about its type.
#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

// In upper case. They cover EEG, iEEG, EMG and MEG datasets.
const Strings& bids_channel_types();
// The type that a usual name such as EKG, VEOG or ACC_X stands for. Empty for any other name.
std::string type_by_name(std::string_view name);
// Gives a type to each channel that has none. A voltage with no telling name is taken for EEG.
void guess_channel_types(std::vector<Channel>& channels);

}  // namespace myelo
