import NotesKit
import Testing

private final class SwiftMeter: Meter {
  func echo(bits: UInt64) -> UInt64 { bits }

  func negate(value: Int8) -> Int8 { -value }

  func weigh(isNegated: Bool, tiny: Int8, mass: Double, middle: UInt16) -> Double {
    (Double(tiny) + mass + Double(middle)) * (isNegated ? -1 : 1)
  }

  func total(a: UInt8, b: Int16, c: Int64, d: Float, e: UInt32, f: Int32) -> Int64 {
    [Int64(a), Int64(b), c, Int64(d), Int64(e), Int64(f)].reduce(0, +)
  }
}

extension Notes {
  @Suite struct ScalarTests {
    @Test func v1ScalarsCrossExactlyAlsoAResultThatLooksLikeAFailure() async throws {
      try await withSdk { sdk in
        let meter = rustMeter(scope: sdk.scope)
        let edges: [UInt64] = [0, 0x7ffb_0000_0000_0000, 0x7ffb_ffff_ffff_ffff, .max]
        let echoed = try edges.map(meter.echo)
        #expect(echoed == edges)
        #expect(try meter.negate(value: 127) == -127)
        #expect(try meter.weigh(isNegated: true, tiny: -128, mass: 0.5, middle: 65535) == -65407.5)
        #expect(try meter.total(a: 255, b: .min, c: -17, d: 16, e: .max, f: .min) == 2_147_451_133)
        #expect(try checkMeter(meter: SwiftMeter(), scope: sdk.scope))
      }
    }

    @Test func e2ACallOfScalarsThatFailsSaysWhy() async throws {
      try await withSdk { sdk in
        let meter = rustMeter(scope: sdk.scope)
        let failure = await caught(RopewayError.self) { try meter.negate(value: -128) }
        #expect(failure?.kind == .failed && failure?.message == "it has no opposite")
        meter.close()
        #expect(await caught(RopewayError.self) { try meter.echo(bits: 1) }?.kind == .closed)
      }
    }
  }
}
