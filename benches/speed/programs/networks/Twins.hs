-- The same networks on lazy lists, with machine integers.
import Data.List (foldl')
import System.Environment (getArgs)

total :: Num a => Int -> [a] -> a
total n = foldl' (+) 0 . take n

interleave :: [a] -> [a] -> [a]
interleave (a : as) bs = a : interleave bs as

delay :: [Double] -> [Double]
delay = (0 :)

plus, minus :: [Double] -> [Double] -> [Double]
plus = zipWith (+)
minus = zipWith (-)

(*.) :: Double -> [Double] -> [Double]
k *. s = map (k *) s

kahn :: Int -> Int
kahn n = total n x
  where x = interleave (0 : alternate x) (1 : alternate (tail x))
        alternate (a : rest) = a : alternate (tail rest)

sincos :: Int -> Double
sincos n = total n sines
  where sines = 0 : integral cosines
        cosines = 1 : map negate (integral sines)
        integral s = zipWith (/) s (map fromIntegral [1 :: Int ..])

thue :: Int -> Int
thue n = total n t where t = 0 : interleave (map (1 -) t) (tail t)

pascal :: Int -> Int
pascal n = sum (iterate next [1] !! n)
  where next row = zipWith (\a b -> (a + b) `rem` 1000003) (0 : row) (row ++ [0])

biquad :: Int -> Double
biquad n = total n (plus (0.25 *. w) (plus (0.5 *. v) (0.25 *. delay v)))
  where saw = [fromIntegral (i `rem` 7) | i <- [1 .. n]]
        w = plus saw (plus (0.5 *. v) ((-0.25) *. delay v))
        v = delay w

pid :: Int -> Double
pid n = foldl' (+) 0 y
  where setpoint = [fromIntegral (i `quot` 100 `rem` 2) | i <- [1 .. n]]
        e = minus setpoint y
        acc = plus e (delay acc)
        u = plus (2 *. e) (plus (0.5 *. acc) (0.25 *. minus e (delay e)))
        y = delay (plus (0.75 *. y) (0.125 *. u))

primes :: Int -> Int
primes n = p !! (n - 1)
  where p = 2 : filter (\k -> all (\q -> k `rem` q /= 0) (takeWhile (\q -> q * q <= k) p)) [3 ..]

edigits :: Int -> Int
edigits n = foldl' (+) 0 (take n (digits (2 : repeat 1)))
  where
    digits (whole : places) = whole : digits (carried 2 (0 : map (* 10) places))
    carried radix (whole : places@(next : _)) = whole + settled `quot` radix : head later `rem` radix : tail later
      where
        later = carried (radix + 1) places
        settled = if next `rem` radix + 9 < radix then next else head later

main :: IO ()
main = do
  [name, size] <- getArgs
  let n = read size :: Int
  putStrLn $ case name of
    "kahn" -> show (kahn n)
    "biquad" -> show (biquad n)
    "pid" -> show (pid n)
    "sincos" -> show (sincos n)
    "primes" -> show (primes n)
    "pascal" -> show (pascal n)
    "thue" -> show (thue n)
    "edigits" -> show (edigits n)
