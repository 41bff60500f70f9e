import Foundation
import StressKit

private let specimens: KeyValuePairs<String, Specimen> = [
  "blank": .blank,
  "false": .flag(value: false),
  "true": .flag(value: true),
  "order": .digits(
    value: Numbers(
      a: 1, b: 0x0203, c: 0x0405_0607, d: 0x0809_0a0b_0c0d_0e0f, e: 0x11, f: 0x1213,
      g: 0x1415_1617, h: 0x1819_1a1b_1c1d_1e1f, x: 1.5, y: -2.25)),
  "extremes": .digits(
    value: Numbers(
      a: .min, b: .min, c: .min, d: .min, e: .max, f: .max, g: .max, h: .max, x: -0.0, y: .infinity)
  ),
  "no-text": .text(value: ""),
  "text": .text(value: "aé€🚡"),
  "blob": .blob(value: Data([0, 128, 255])),
  "none": .maybe(value: nil),
  "some": .maybe(value: -2),
  "longs": .longs(value: [1, -1]),
  "bag": .bag(value: [0x0201]),
  "span": .span(value: 90.5),
  "before": .moment(value: Date(timeIntervalSince1970: -1.25)),
  "boxed": .boxed(value: .flag(value: true)),
  "row": .row(value: [.blank, .row(value: [])]),
  "table": .table(value: ["k": .maybe(value: nil)]),
]

extension Station {
  func vectors() throws {
    expect(try rig.vectorNames(damaged: false) == specimens.map(\.key))
    for (name, specimen) in specimens {
      expect(try rig.vector(name: name, cut: 0) == specimen, name)
      for cut in try 1...rig.judge(name: name, specimen: specimen) {
        expectError(.invalid, "ends too soon") { try rig.vector(name: name, cut: cut) }
      }
    }
    for name in try rig.vectorNames(damaged: true) {
      expectError(.invalid, "") { try rig.vector(name: name, cut: 0) }
    }
  }
}
