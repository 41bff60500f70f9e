import FixtureKit
import Foundation
import Testing

@Suite(.timeLimit(.minutes(2)))
struct ValueTests {
  private let low = Everything(
    flag: false,
    numbers: Numbers(
      tiny: .min, small: .min, medium: .min, large: .min, tinyUnsigned: 0, smallUnsigned: 0,
      mediumUnsigned: 0, largeUnsigned: 0, single: -.greatestFiniteMagnitude, wide: -.infinity),
    text: "", bytes: Data(), maybe: nil, list: [], nested: [], hashMap: [:], treeMap: [:],
    hashSet: [], treeSet: [],
    boxed: Serial(0), tree: .bare, chain: Chain(link: 0, next: nil), duration: 0,
    time: Date(timeIntervalSince1970: -1.25))
  private let high = Everything(
    flag: true,
    numbers: Numbers(
      tiny: .max, small: .max, medium: .max, large: .max, tinyUnsigned: .max, smallUnsigned: .max,
      mediumUnsigned: .max, largeUnsigned: .max, single: .infinity, wide: .greatestFiniteMagnitude),
    text: ["\u{feff}a", "\u{e9}\u{10ffff}"].joined(separator: "\0"),
    bytes: Data([0, 127, 128, 255]), maybe: -1,
    list: [.min, 0, .max],
    nested: [[], [nil, "x"]], hashMap: ["sky": .deepBlue],
    treeMap: [Serial(1): Data(), Serial(.max): Data([9])],
    hashSet: [.red, .deepBlue], treeSet: [.min, .max], boxed: Serial(.max),
    tree: .pair(.leaf(1), .branch(label: "top", twigs: [.bare, .leaf(2)])),
    chain: Chain(link: 1, next: Chain(link: 2, next: nil)), duration: 0x1p40 + 0.5,
    time: Date(timeIntervalSince1970: 0x1p33 + 0.75))

  @Test func v1TheExtremesMeanTheSameOnBothSides() async throws {
    try await withApp { app in
      let extremes = try app.workshop.extremes()
      #expect(extremes == [low, high])
      #expect(try app.workshop.areExtremes(values: [low, high]))
    }
  }

  @Test func v1TimesKeepADoublesPrecisionAndFloatsEveryBit() async throws {
    try await withApp { app in
      for time in [Date.distantPast, .distantFuture] {
        #expect(try app.workshop.echoTime(value: time) == time)
      }
      for duration in [1e-9, 0.1, Double(UInt64.max)] {
        #expect(try app.workshop.echoDuration(value: duration) == duration)
      }
      let bits: [UInt64] = [1 << 63, 1, 0x7ff8_0000_0000_1234]
      let floats = try app.workshop.echoFloats(values: bits.map(Double.init(bitPattern:)))
      #expect(floats.map(\.bitPattern) == bits)
    }
  }

  @Test func v1LargeAndBorrowedArgumentsCross() async throws {
    try await withApp { app in
      let bytes = Data((0..<5_000_000).lazy.map { UInt8($0 % 251) })
      let echoed = try app.workshop.echoBytes(value: bytes)
      #expect(echoed == bytes)
      #expect(try app.subject.measure(text: "n\u{e9}", bytes: Data([1, 2])) == 5)
    }
  }

  @Test func v1WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("V1")
  }

  @Test func e5ValuesNest128Deep() async throws {
    try await withApp { app in
      let deepest = (1..<128).reduce(Chain(link: 0, next: nil)) { next, _ in
        Chain(link: 0, next: next)
      }
      let echoed = try app.workshop.echoChain(value: deepest)
      #expect(echoed == deepest)
      await expectError(.limit, "128") {
        try app.workshop.echoChain(value: Chain(link: 0, next: deepest))
      }
    }
  }

  @Test func v1AFrameCrossesAtEachSizeWhereItsWayChanges() async throws {
    try await withApp { app in
      for size in [0...2100, 16_300...16_400].joined() {
        let text = String(repeating: "x", count: size)
        let survived = try app.workshop.echoText(value: text) == text
        #expect(survived, "at \(size)")
      }
    }
  }

  @Test func v2EveryStringSurvivesAndWhatWouldChangeIsRefused() async throws {
    try await withApp { app in
      let all = String(
        String.UnicodeScalarView((0...0x10ffff).compactMap { Unicode.Scalar(UInt32($0)) }))
      let survived = try app.workshop.echoText(value: all).utf8.elementsEqual(all.utf8)
      #expect(survived)
      for duration in [-1, Double.nan, .infinity, 1e30] {
        await expectError(.invalid, "out of range") {
          try app.workshop.echoDuration(value: duration)
        }
      }
      await expectError(.invalid, "keys") { try app.workshop.tooMuch(tag: app.tag) }
    }
  }

  @Test func v3ValuesCompareByContentAndServicesAndFlowsByIdentity() async throws {
    try await withApp { app in
      let (bundle, other) = (
        try app.workshop.bundle(tag: app.tag), try app.workshop.bundle(tag: app.tag)
      )
      #expect(
        try Set([low, high, app.subject.echo(value: low), app.subject.echo(value: high)]).count == 2
      )
      var (same, otherService, otherFlow) = (bundle, bundle, bundle)
      same.first = try bundle.first.map(app.scope.alias)
      otherService.first = other.first
      otherFlow.numbers = other.numbers
      #expect(same == bundle && Set([bundle, same, otherService, otherFlow]).count == 3)
    }
  }

  @Test func v4AConversionRunsBothWaysAndItsFailureIsTheCallers() async throws {
    try await withApp { app in
      func next(_ address: String) throws -> String {
        try app.workshop.nextAddress(listener: Noting(app.tag), address: address)
      }
      let place = try app.workshop.echoPlace(place: Place(addresses: ["0::1"]))
      #expect(place.addresses == ["::1"])
      #expect(try next("10.0.0.1") == "10.0.0.2")
      await expectError(.invalid, "IpAddr", "syntax") { try next("nowhere") }
      await expectError(.invalid, "multicast") { try next("223.255.255.255") }
    }
  }

  @Test func v5ArgumentsAndFieldsHaveTheirDefaults() async throws {
    try await withApp { app in
      let texts = try [
        app.workshop.repeat(), app.workshop.repeat(times: 1), app.workshop.repeat(text: "ho"),
      ]
      #expect(texts == ["haha", "ha", "hoho"])
      #expect(Settings(required: true).everything == [low, high])
      #expect(
        try [Settings(required: true), Settings(required: true, least: 0)].map(
          app.workshop.areDefaults) == [true, false])
    }
  }

  @Test func v6NamesAreChangedAndHiddenAsMarkedAndAFieldMayBeCalledMessage() async throws {
    try await withApp { app in
      let tone: Tone = try app.workshop.darken(shade: .pale)
      #expect(tone == .pale)
      await expectError(.invalid, "skip") { try app.workshop.darken(shade: .dark) }
      #expect(throws: Refusal.spoken(message: "no")) { try app.workshop.speak(aloud: true) }
      await expectError(.failed, "the disk is full") { try app.workshop.speak(aloud: false) }
    }
  }

  @Test func v7AServiceHasTheMethodsAndPropertiesOfThoseThatItExtends() async throws {
    try await withApp { app in
      let pet = try app.subject.pet(tag: app.tag)
      try pet.hear(text: "sit")
      #expect(try (pet.badge.text, pet.legs(), app.theirs("heard")) == (app.tag, 4, 1))
      #expect(try [pet, Noting("ours")].map(app.subject.nameOf) == [app.tag, "ours"])
    }
  }

  @Test func v7WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("V7")
  }
}
