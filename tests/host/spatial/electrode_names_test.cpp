// The 10-05 names behind channel labels.
#include <gtest/gtest.h>

#include "host/spatial/positions.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace {

TEST(ElectrodeNames, AreFoundBehindDecorations) {
  for (const std::string& label : split(
           "C3|c3|EEG C3|EEG C3-REF|EEG C3-Ref|C3-A2|C3:M2|C3A2|EEG C3-LE|C3..|1-C3|Ch12_C3|C3_1|C3-0|EEG_C3|"
           "EEGC3|POL C3|C3 - AVG|C3-(A1+A2)/2|EEG\u00a0C3\u2013G2|C3 (EEG)",
           '|'))
    EXPECT_EQ(standard_electrode_name(label), "C3") << label;
  for (const std::string& pair :
       split("Fc5.=FC5|EEG FP1-REF=Fp1|FPZ=Fpz|Fcz.=FCz|aff1H=AFF1h|AFP2=AFp2|T3=T7|T4-A1=T8|EEG "
             "T5=P7|t6=P8|LM=M1",
             '|'))
    EXPECT_EQ(standard_electrode_name(split(pair, '=')[0]), split(pair, '=')[1]);
}

TEST(ElectrodeNames, AreNotFoundInOtherLabels) {
  for (const std::string& label : split("|EEG|EEG 001|C3-P3|C3P3|EEG Fpz-Cz|T8-P8-0|A1-T3|Fz-TH6|EMG C3|EOG "
                                        "Fp1|C3 EMG|C3'|C3-4|C3.5|C33|SC6|SpO2|A1",
                                        '|'))
    EXPECT_EQ(standard_electrode_name(label), std::nullopt) << label;
}

TEST(ElectrodeNames, TheOtherLabelsShowACommonReferenceOrASecondHead) {
  const auto names = [](const char* labels) {
    return join(standard_electrode_names(split(labels, ' ')), " ");
  };
  EXPECT_EQ(names("F3-Cz F4-Cz C3-Cz P3-Cz P4-Cz F7-F8"), "F3 F4 C3 P3 P4 ");
  EXPECT_EQ(names("Fz-Cz C3-Cz C4-Cz Pz-Cz"), "   ");
  EXPECT_EQ(names("1-C3 2-C3 1-C4"), "  C4");
  EXPECT_EQ(names("C3 C3_1"), "C3 ");
}

}  // namespace
}  // namespace myelo
